//! Jumps in the spot, at the times of a Poisson process: `S` becomes `S exp(z)`. The drift is
//! compensated, so that the forward stays as it is.

use super::black_scholes::normal_cdf;
use super::tails::tail_bounds;
use crate::error::PricingError;
use crate::limits::Checked;

/// The most jumps that may be expected over an option's life. Each needs time steps of its own.
const MOST_JUMPS: f64 = 500.0;

/// Jumps on top of any model of the vol. With [`Heston`](crate::Heston)'s, Merton's make Bates's model.
///
/// ```
/// use thetagrid_pricing::{Contract, Jumps, Market, Pricer, Request};
///
/// let market = Market::new(100.0).with_rate(0.03).with_vol(0.15).with_jumps(Jumps::merton(0.4, -0.5, 0.4));
/// let valuation = Pricer::new().price(&Request::new(Contract::call(100.0, 1.0), market))?;
/// assert!((valuation.price - 14.33625).abs() < 1e-4);
/// # Ok::<(), thetagrid_pricing::PricingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Jumps {
    pub(crate) intensity: f64,
    pub(crate) sizes: JumpSizes,
}

/// The distribution of the log of a jump.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub enum JumpSizes {
    /// Normal (Merton 1976).
    #[non_exhaustive]
    Merton {
        /// Its mean.
        mean: f64,
        /// Its standard deviation.
        vol: f64,
    },
    /// Two exponential tails (Kou 2002).
    #[non_exhaustive]
    Kou {
        /// The chance that a jump is upward.
        up_chance: f64,
        /// One over the mean size of an upward jump.
        up_rate: f64,
        /// One over the mean size of a downward jump.
        down_rate: f64,
    },
}

impl Jumps {
    /// `intensity` jumps a year, whose logs are normal with this `mean` and standard deviation.
    pub fn merton(intensity: f64, mean: f64, vol: f64) -> Self {
        Self { intensity, sizes: JumpSizes::Merton { mean, vol } }
    }

    /// `intensity` jumps a year, a share `up_chance` of them upward, whose logs are exponential with
    /// these rates.
    pub fn kou(intensity: f64, up_chance: f64, up_rate: f64, down_rate: f64) -> Self {
        Self { intensity, sizes: JumpSizes::Kou { up_chance, up_rate, down_rate } }
    }

    /// The expected number of jumps a year.
    pub fn intensity(&self) -> f64 {
        self.intensity
    }

    /// The distribution of their logs.
    pub fn sizes(&self) -> JumpSizes {
        self.sizes
    }

    /// Refuses a parameter that is out of range, by the name of its column.
    pub(crate) fn validate(&self, expiry: f64) -> Checked {
        let most = (MOST_JUMPS / expiry).min(1e6);
        let intensity = (
            "jump_intensity",
            self.intensity,
            0.0..=most,
            "give jumps a year from 0 up, and at most 500 before expiry",
        );
        let sizes = match self.sizes {
            JumpSizes::Merton { mean, vol } => vec![
                (
                    "jump_mean",
                    mean,
                    -5.0..=2.0,
                    "give the mean log of a jump, from -5 to 2: -0.1 for a fall of about 10%",
                ),
                (
                    "jump_vol",
                    vol,
                    0.0..=2.0,
                    "give the deviation of the log of a jump, from 0 to 2: 0.2 for 20%",
                ),
            ],
            JumpSizes::Kou { up_chance, up_rate, down_rate } => vec![
                ("jump_up_chance", up_chance, 0.0..=1.0, "give a chance from 0 to 1"),
                (
                    "jump_up_rate",
                    up_rate,
                    1.1..=1e6,
                    "give one over the mean upward jump, from 1.1 to 1e6: 10 for 10%",
                ),
                (
                    "jump_down_rate",
                    down_rate,
                    0.1..=1e6,
                    "give one over the mean downward jump, from 0.1 to 1e6: 10 for 10%",
                ),
            ],
        };
        match [intensity]
            .into_iter()
            .chain(sizes)
            .find(|(_, value, range, _)| !range.contains(value))
        {
            Some((field, value, _, remedy)) => Err(PricingError::invalid(field, value, remedy)),
            None if self.compensator().abs() * expiry > 50.0 => {
                let remedy = "jumps a year, times their mean relative size, times the expiry must be at most 50";
                Err(PricingError::invalid("jump_intensity", self.intensity, remedy))
            }
            None => Ok(()),
        }
    }

    /// `E[exp(power z)]`, which may be infinite.
    fn moment(&self, power: f64) -> f64 {
        match self.sizes {
            JumpSizes::Merton { mean, vol } => (power * (mean + 0.5 * power * vol * vol)).exp(),
            JumpSizes::Kou { up_chance, up_rate, down_rate } => {
                let tail = |chance: f64, rate: f64, power: f64| {
                    if chance == 0.0 { 0.0 } else { chance * rate / (rate - power).max(0.0) }
                };
                tail(up_chance, up_rate, power) + tail(1.0 - up_chance, down_rate, -power)
            }
        }
    }

    /// The growth rate that the jumps add to the spot, and that its drift gives back.
    pub(crate) fn compensator(&self) -> f64 {
        self.intensity * (self.moment(1.0) - 1.0)
    }

    /// The variance that they add to the log of the spot each year.
    pub(crate) fn variance(&self) -> f64 {
        self.intensity
            * match self.sizes {
                JumpSizes::Merton { mean, vol } => mean * mean + vol * vol,
                JumpSizes::Kou { up_chance, up_rate, down_rate } => {
                    2.0 * (up_chance / up_rate.powi(2) + (1.0 - up_chance) / down_rate.powi(2))
                }
            }
    }

    /// The jumps of `1 / S` with the share as numeraire, which put-call symmetry turns them into. They
    /// stay in their family (Fajardo and Mordecki 2006).
    pub(crate) fn mirrored(&self) -> Self {
        let sizes = match self.sizes {
            JumpSizes::Merton { mean, vol } => JumpSizes::Merton { mean: -mean - vol * vol, vol },
            JumpSizes::Kou { up_chance, up_rate, down_rate } => JumpSizes::Kou {
                up_chance: (1.0 - up_chance) * down_rate / (down_rate + 1.0) / self.moment(1.0),
                up_rate: down_rate + 1.0,
                down_rate: up_rate - 1.0,
            },
        };
        Self { intensity: self.intensity * self.moment(1.0), sizes }
    }

    /// The chance that `z` lies beyond `level` in `direction`, and the mean of `exp(z)` times that event.
    pub(crate) fn beyond(&self, level: f64, direction: f64) -> [f64; 2] {
        let part = |power: f64| match self.sizes {
            JumpSizes::Merton { mean, vol } => {
                let room = direction * (mean + power * vol * vol - level);
                self.moment(power) * normal_cdf(room / vol.max(f64::MIN_POSITIVE))
            }
            JumpSizes::Kou { up_chance, up_rate, down_rate } => {
                // The tail on the side of `level`, from there on.
                let (chance, rate, side) = if level > 0.0 {
                    (up_chance, up_rate, 1.0)
                } else {
                    (1.0 - up_chance, down_rate, -1.0)
                };
                let decay = rate - side * power;
                let tail = chance * rate / decay * (-decay * level.abs()).exp();
                if side == direction { tail } else { self.moment(power) - tail }
            }
        };
        [part(0.0), part(1.0)]
    }

    /// How far they can make the log of the forward fall, and rise, by `time`, but for a share
    /// `exp(-rarity)` of the paths.
    pub(crate) fn tail_bounds(&self, time: f64, rarity: f64) -> [f64; 2] {
        let log_moment = |power: f64| {
            time * (self.intensity * (self.moment(power) - 1.0) - power * self.compensator())
        };
        let scale = (self.variance() * time).min(self.variance() / self.intensity).sqrt();
        tail_bounds(log_moment, scale.max(1e-12), rarity, 64)
    }
}
