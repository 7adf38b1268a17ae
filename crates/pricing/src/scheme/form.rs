//! The three forms of the Black-Scholes equation, `V_t + L V = 0`.

use std::fmt;

/// The variable in which the equation is discretised. Below, μ = r - q - σ²/2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// x = log S, and L V = μ V_x + σ²/2 V_xx - r V.
    #[default]
    LogPrice,
    /// S itself, and L V = (r - q) S V_S + σ²/2 S² V_SS - r V.
    Price,
    /// x = log S - μ t, the unknown is W = exp(-r t) V, and L W = σ²/2 W_xx.
    Heat,
}

impl Form {
    /// Every form.
    pub const ALL: &[Self] = &[Self::LogPrice, Self::Price, Self::Heat];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::LogPrice => "log-price",
            Self::Price => "price",
            Self::Heat => "heat",
        }
    }

    /// The grid variable at which today's spot is `spot`.
    pub(super) fn variable(self, spot: f64) -> f64 {
        if self == Self::Price { spot } else { spot.ln() }
    }

    /// Today's spot at the grid variable `x`.
    pub(super) fn spot(self, x: f64) -> f64 {
        if self == Self::Price { x } else { x.exp() }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
