//! The coefficients of the equation in [`put`](super::put).

use super::affine::Affine;
use crate::contract::OptionType;

/// Below this standard deviation of `y`, an interval's mesh would be lost in rounding.
pub(crate) const LEAST_DEVIATION: f64 = 1e-9;

/// Below this deviation, the limit of zero vol is tried before any grid.
pub(crate) const SMALL_DEVIATION: f64 = 100.0 * LEAST_DEVIATION;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficients {
    pub(crate) diffusion: f64,
    /// The put's rate `r`, at which a constant decays.
    pub(crate) rate: f64,
    /// The put's yield `q`, at which `exp(y)` decays.
    pub(crate) dividend_yield: f64,
}

impl Coefficients {
    /// For an interval of this `length`.
    pub(crate) fn new(
        option_type: OptionType,
        [rate, dividend_yield]: [f64; 2],
        vol: f64,
        length: f64,
    ) -> Self {
        let diffusion = 0.5 * (vol * vol).max(LEAST_DEVIATION * LEAST_DEVIATION / length);
        match option_type {
            OptionType::Put => Self { diffusion, rate, dividend_yield },
            OptionType::Call => Self { diffusion, rate: dividend_yield, dividend_yield: rate },
        }
    }

    /// The rate at which `exp(y)` is expected to grow.
    pub(crate) fn carry(&self) -> f64 {
        self.rate - self.dividend_yield
    }

    pub(crate) fn drift(&self) -> f64 {
        self.carry() - self.diffusion
    }

    /// The standard deviation that `y` gathers over `years`.
    pub(crate) fn deviation(&self, years: f64) -> f64 {
        (2.0 * self.diffusion * years).sqrt()
    }

    /// The factors on the two parts of an [`Affine`] that is taken back by `years`.
    pub(crate) fn decay(&self, years: f64) -> [f64; 2] {
        [self.rate, self.dividend_yield].map(|rate| (-rate * years).exp())
    }

    /// What exercising earns per year over holding, where both are worth `payoff`.
    pub(crate) fn exercise_gain(&self, payoff: Affine) -> Affine {
        payoff.scaled(self.rate, self.dividend_yield)
    }
}
