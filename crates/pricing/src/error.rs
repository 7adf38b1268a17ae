//! Why a contract has no price.

use crate::valuation::{ImpliedVol, Valuation};

pub(crate) type Outcome = Result<Valuation, PricingError>;

/// Why a request was not met. Each message names the value, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PricingError {
    /// A field is outside its range.
    #[error("{field} is {value}: {remedy}")]
    #[non_exhaustive]
    Invalid {
        /// The field, spelt as its column.
        field: &'static str,
        /// The value that was given.
        value: String,
        /// What the field must be instead.
        remedy: String,
    },
    /// Two features do not combine.
    #[error("{feature} cannot be combined with {with}: {remedy}")]
    #[non_exhaustive]
    Unsupported {
        /// The first feature.
        feature: &'static str,
        /// The feature that it does not combine with.
        with: &'static str,
        /// What to ask for instead.
        remedy: &'static str,
    },
    /// The finest grid allowed was not fine enough.
    #[error(
        "tol {tolerance:e} was not reached: the finest grid allowed leaves an error of about \
         {:.1e}; ask for a larger tol", best.error
    )]
    #[non_exhaustive]
    ToleranceNotReached {
        /// The error that was allowed.
        tolerance: f64,
        /// The best price found, with its error.
        best: Box<Valuation>,
    },
    /// The price is within its tolerance, but a greek still changes from grid to grid.
    #[error(
        "{greek} did not settle: the finest grid tried leaves it an error of about {error:.1e}, \
         though the price is within tol; a far smaller tol allows finer grids"
    )]
    #[non_exhaustive]
    GreekNotSettled {
        /// The greek that is furthest from settling, spelt as its column.
        greek: &'static str,
        /// An estimate of its error.
        error: f64,
        /// The price, and the best greeks found.
        best: Box<Valuation>,
        /// The vol that they are at, if it was implied.
        vol: Option<f64>,
    },
    /// A quote is less than the option is worth at zero vol.
    #[error("quote {} is below the no-arbitrage floor {}: no vol gives it; check the quote, the spot and the dividends", spelt(*quote), spelt(rounded(*floor)))]
    #[non_exhaustive]
    QuoteBelowFloor {
        /// The quote.
        quote: f64,
        /// The price at zero vol.
        floor: f64,
    },
    /// A quote has no time value, so that every small enough vol fits it.
    #[error("quote {} is at the intrinsic value {}: no single vol fits it; use a quote with time value", spelt(*quote), spelt(rounded(*floor)))]
    #[non_exhaustive]
    QuoteAtFloor {
        /// The quote.
        quote: f64,
        /// The price at zero vol.
        floor: f64,
    },
    /// A quote is more than the option is worth at any vol.
    #[error("quote {} is at or above the no-arbitrage cap {}: no vol gives it; check the quote and its unit", spelt(*quote), spelt(rounded(*cap)))]
    #[non_exhaustive]
    QuoteAboveCap {
        /// The quote.
        quote: f64,
        /// The price at the highest vol.
        cap: f64,
    },
    /// The solver that was asked for failed on a time step.
    #[error(transparent)]
    Solver(Box<thetagrid_solvers::Error>),
    /// The numbers grew past what floating point can hold.
    #[error(
        "the price overflows: the rates, the vol or the expiry are too extreme; check their units"
    )]
    Overflow,
}

/// Ten significant digits, so that a message shows no rounding error.
fn rounded(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

/// `number` for a message, with an exponent in place of a long run of zeros.
pub(crate) fn spelt(number: f64) -> String {
    let text = format!("{number:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

impl PricingError {
    #[cold]
    pub(crate) fn invalid(
        field: &'static str,
        value: impl std::fmt::Debug,
        remedy: impl Into<String>,
    ) -> Self {
        Self::Invalid { field, value: format!("{value:?}"), remedy: remedy.into() }
    }

    pub(crate) fn unsupported(
        feature: &'static str,
        with: &'static str,
        remedy: &'static str,
    ) -> Self {
        Self::Unsupported { feature, with, remedy }
    }

    /// The price that was found, if the only fault is that it or a greek is less accurate than was
    /// asked.
    pub fn best_effort(&self) -> Option<&Valuation> {
        match self {
            Self::ToleranceNotReached { best, .. } | Self::GreekNotSettled { best, .. } => {
                Some(best)
            }
            _ => None,
        }
    }

    /// The implied vol that was found, if the only fault is that a greek did not settle.
    pub fn best_implied_vol(&self) -> Option<ImpliedVol> {
        let Self::GreekNotSettled { best, vol, .. } = self else { return None };
        Some(ImpliedVol { vol: (*vol)?, greeks: best.greeks })
    }
}

impl From<thetagrid_solvers::Error> for PricingError {
    fn from(error: thetagrid_solvers::Error) -> Self {
        Self::Solver(Box::new(error))
    }
}
