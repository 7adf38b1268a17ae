//! How the spot moves: one file for each model. No contract and no grid.

pub(crate) mod black_scholes;
mod heston;

pub use heston::Heston;

use crate::curve::Curve;
use crate::limits::{self, Checked, MAX_DEVIATION, require};

/// Private, so that a new model is only a new builder on [`Market`](crate::Market).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Model {
    /// None given, as when the vol is to be implied.
    Unknown,
    BlackScholes(Curve),
    Heston(Heston),
}

impl Model {
    /// Refuses a parameter that is out of range, by the name of its column.
    #[inline]
    pub(crate) fn validate(&self, expiry: f64) -> Checked {
        match self {
            Self::Unknown => Ok(()),
            Self::BlackScholes(vols) => limits::curve("vol", vols, |vol| {
                let remedy = "it must be zero or a positive number, such as 0.2 for 20%";
                require(vol >= 0.0 && vol.is_finite(), "vol", vol, remedy)?;
                let remedy = "vol times the square root of the expiry must be at most 15";
                require(vol * expiry.max(1e-6).sqrt() <= MAX_DEVIATION, "vol", vol, remedy)
            }),
            Self::Heston(heston) => heston.validate(expiry),
        }
    }

    /// The times at which a coefficient jumps.
    pub(crate) fn changes(&self) -> impl Iterator<Item = f64> {
        let vols = if let Self::BlackScholes(vols) = self { Some(vols) } else { None };
        vols.into_iter().flat_map(Curve::changes)
    }

    /// The root of the mean variance between two times that no [change](Self::changes) separates.
    #[inline]
    pub(crate) fn mean_vol(&self, start: f64, end: f64) -> f64 {
        match self {
            Self::Unknown => 0.0,
            Self::BlackScholes(vols) => vols.at(0.5 * (start + end)),
            Self::Heston(heston) => heston.mean_vol(start, end),
        }
    }

    /// The model with the vol that vega refers to raised by `shift`.
    pub(crate) fn with_vol_raised(&self, shift: f64) -> Self {
        match self {
            Self::Unknown => Self::Unknown,
            Self::BlackScholes(vols) => Self::BlackScholes(vols.shifted(shift)),
            Self::Heston(heston) => {
                Self::Heston(Heston { v0: (heston.v0.sqrt() + shift).powi(2), ..*heston })
            }
        }
    }
}
