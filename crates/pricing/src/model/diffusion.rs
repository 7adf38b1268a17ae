//! What the layers below ask of any model of the vol.

use super::heston::Heston;
use super::local_vol::{LocalVol, no_vol};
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
    LocalVol(LocalVol),
}

#[inline]
pub(super) fn validate_vols(field: &'static str, vols: &Curve, expiry: f64) -> Checked {
    limits::curve(field, vols, |vol| {
        let remedy = "it must be zero or a positive number, such as 0.2 for 20%";
        require(vol >= 0.0 && vol.is_finite(), field, vol, remedy)?;
        let remedy = "vol times the square root of the expiry must be at most 15";
        require(vol * expiry.max(1e-6).sqrt() <= MAX_DEVIATION, field, vol, remedy)
    })
}

impl Model {
    /// Refuses a parameter that is out of range, by the name of its column.
    #[inline]
    pub(crate) fn validate(&self, spot: f64, expiry: f64) -> Checked {
        match self {
            Self::Unknown => Ok(()),
            Self::BlackScholes(vols) => validate_vols("vol", vols, expiry),
            Self::Heston(heston) => heston.validate(expiry),
            Self::LocalVol(vol) => match vol.at(spot, 0.0) {
                today if !(today >= 0.0 && today.is_finite()) => Err(no_vol(today, spot, 0.0)),
                today => {
                    let remedy = "at the spot, it times the square root of the expiry must be at most 15; 20% is 0.2";
                    require(
                        today * expiry.max(1e-6).sqrt() <= MAX_DEVIATION,
                        "local_vol",
                        today,
                        remedy,
                    )
                }
            },
        }
    }

    /// Its name in a refusal, unless it is Black-Scholes.
    pub(crate) fn name(&self) -> Option<&'static str> {
        match self {
            Self::Unknown | Self::BlackScholes(_) => None,
            Self::Heston(_) => Some("a Heston model"),
            Self::LocalVol(_) => Some("a local vol"),
        }
    }

    /// Whether prices scale with the spot and the strike.
    pub(crate) fn scales(&self) -> bool {
        !matches!(self, Self::LocalVol(_))
    }

    /// Visits the times at which a coefficient jumps.
    #[inline]
    pub(crate) fn changes(&self, visit: impl FnMut(f64)) {
        match self {
            Self::Unknown | Self::Heston(_) => {}
            Self::BlackScholes(vols) => vols.changes().for_each(visit),
            Self::LocalVol(vol) => vol.changes().for_each(visit),
        }
    }

    /// The root of the mean variance near `spot`, between two times that no change separates.
    #[inline]
    pub(crate) fn mean_vol(&self, spot: f64, [start, end]: [f64; 2]) -> f64 {
        match self {
            Self::Unknown => 0.0,
            Self::BlackScholes(vols) => vols.at(0.5 * (start + end)),
            Self::Heston(heston) => heston.mean_vol(start, end),
            Self::LocalVol(vol) => vol.mean_vol(spot, [start, end]),
        }
    }

    /// How far the log of the forward can fall from the lesser of `spots`, and rise from the greater,
    /// but for a share `exp(-rarity)` of the paths. `times` run from today to expiry, through every
    /// change.
    pub(crate) fn tail_bounds(&self, spots: [f64; 2], times: &[f64], rarity: f64) -> [f64; 2] {
        match self {
            Self::Heston(heston) => heston.tail_bounds(times[times.len() - 1], rarity),
            Self::LocalVol(vol) => [(spots[0], -1.0), (spots[1], 1.0)]
                .map(|(spot, way)| vol.tail_bound(spot, way, times, rarity)),
            Self::Unknown | Self::BlackScholes(_) => {
                let variance = |pair: &[f64]| {
                    self.mean_vol(spots[0], [pair[0], pair[1]]).powi(2) * (pair[1] - pair[0])
                };
                let variance: f64 = times.windows(2).map(variance).sum();
                [((2.0 * rarity * variance).sqrt() + 0.5 * variance).min(rarity); 2]
            }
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
            Self::LocalVol(vol) => Self::LocalVol(vol.raised(shift)),
        }
    }
}
