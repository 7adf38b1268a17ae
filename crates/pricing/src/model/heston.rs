//! Heston's model, and what is known of it in closed form, which tells a grid where to reach.

use super::tails::tail_bounds;
use crate::error::PricingError;
use crate::limits::MAX_DEVIATION;

/// Heston's (1993) stochastic variance, `dv = kappa (theta - v) dt + xi sqrt(v) dW`.
///
/// ```
/// use thetagrid_pricing::Heston;
///
/// let model = Heston::new(0.0625).with_reversion(5.0, 0.16).with_vol_of_vol(0.9).with_correlation(0.1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Heston {
    pub(crate) v0: f64,
    pub(crate) kappa: f64,
    pub(crate) theta: f64,
    pub(crate) xi: f64,
    pub(crate) rho: f64,
}

impl Heston {
    /// A variance that starts at `v0` and, until the other parameters are set, stays there.
    pub fn new(v0: f64) -> Self {
        Self { v0, kappa: 0.0, theta: v0, xi: 0.0, rho: 0.0 }
    }

    /// Sets the speed `kappa` at which the variance returns to its long-run level `theta`.
    #[inline]
    #[must_use]
    pub fn with_reversion(self, kappa: f64, theta: f64) -> Self {
        Self { kappa, theta, ..self }
    }

    /// Sets the volatility of the variance.
    #[inline]
    #[must_use]
    pub fn with_vol_of_vol(self, xi: f64) -> Self {
        Self { xi, ..self }
    }

    /// Sets the correlation between the spot and its variance.
    #[inline]
    #[must_use]
    pub fn with_correlation(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// Today's variance.
    pub fn v0(&self) -> f64 {
        self.v0
    }

    /// The speed of reversion, per year.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The long-run variance.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// The volatility of the variance.
    pub fn xi(&self) -> f64 {
        self.xi
    }

    /// The correlation between the spot and its variance.
    pub fn rho(&self) -> f64 {
        self.rho
    }

    /// Refuses a parameter that is out of range, by the name of its column.
    pub(crate) fn validate(self, expiry: f64) -> Result<(), PricingError> {
        let variance = "give a variance from 0 to 25: 0.04 for a vol of 20%";
        let ranges = [
            ("heston_v0", self.v0, 0.0..=25.0, variance),
            (
                "heston_kappa",
                self.kappa,
                0.0..=1000.0,
                "give a speed of reversion from 0 to 1000 a year",
            ),
            ("heston_theta", self.theta, 0.0..=25.0, variance),
            ("heston_xi", self.xi, 0.0..=10.0, "give a vol of vol from 0 to 10: 0.5 for 50%"),
            ("heston_rho", self.rho, -1.0..=1.0, "give a correlation from -1 to 1: -0.7 for -70%"),
        ];
        match ranges.into_iter().find(|(_, value, range, _)| !range.contains(value)) {
            Some((field, value, _, remedy)) => Err(PricingError::invalid(field, value, remedy)),
            None if self.deviation(expiry) > MAX_DEVIATION => {
                let remedy = "the mean vol times the square root of the expiry must be at most 15";
                Err(PricingError::invalid("expiry", expiry, remedy))
            }
            None => Ok(()),
        }
    }

    /// The integral of `exp(-kappa t)` up to `time`: for how long a shock to the variance counts.
    fn memory(self, time: f64) -> f64 {
        let decay = self.kappa * time;
        if decay > 1e-12 { -(-decay).exp_m1() / self.kappa } else { time }
    }

    /// The expected variance at `time`.
    pub(crate) fn mean_variance(self, time: f64) -> f64 {
        self.v0 + (self.theta - self.v0) * self.kappa * self.memory(time)
    }

    /// The root of the variance that the log of the spot is expected to gather by `time`.
    pub(crate) fn deviation(self, time: f64) -> f64 {
        let memory = self.memory(time);
        (self.v0 * memory + self.theta * (time - memory).max(0.0)).sqrt()
    }

    /// The root of the mean variance between two times.
    pub(crate) fn mean_vol(self, start: f64, end: f64) -> f64 {
        let later = Self { v0: self.mean_variance(start), ..self };
        if end > start {
            later.deviation(end - start) / (end - start).sqrt()
        } else {
            later.v0.sqrt()
        }
    }

    /// The spread of the log of the spot over the paths on which the variance soon falls to zero.
    /// With Feller's condition badly broken that is most of them, and far less than the deviation.
    pub(crate) fn core_deviation(self, time: f64) -> f64 {
        ((self.v0 + self.kappa * self.theta * time) / self.xi).min(self.deviation(time))
    }

    /// The power of the time as which those paths spread: a half under Feller's condition, and up to 1
    /// without it, since a variance that starts from zero has first to grow.
    pub(crate) fn core_power(self) -> f64 {
        1.0 - (self.kappa * self.theta / (self.xi * self.xi)).min(0.5)
    }

    /// The standard deviation of the Gaussian that bounds the upper tail of the vol at `time`.
    pub(crate) fn vol_deviation(self, time: f64) -> f64 {
        0.5 * self.xi * self.memory(time).sqrt()
    }

    /// The [`tail_bounds`] by `time`.
    pub(super) fn tail_bounds(self, time: f64, rarity: f64) -> [f64; 2] {
        tail_bounds(|power| self.log_moment(power, time), self.deviation(time), rarity, 16)
    }

    /// An upper bound on `ln E[(F_t / F_0)^power]`, for a power outside 0 to 1.
    ///
    /// The moment is `exp(v0 B(t) + kappa theta integral of B)`, where `B` rises from zero by
    /// `B' = xi^2 B^2 / 2 - damping B + source / 2`, and may explode (Andersen and Piterbarg, 2007).
    fn log_moment(self, power: f64, time: f64) -> f64 {
        let (damping, source) = (self.kappa - self.rho * self.xi * power, power * (power - 1.0));
        let discriminant = damping * damping - self.xi * self.xi * source;
        let frequency = discriminant.abs().sqrt();
        let riccati = |time: f64| {
            let angle = 0.5 * frequency * time;
            let denominator = match angle {
                ..1e-6 => damping + 2.0 / time,
                _ if discriminant > 0.0 => damping + frequency / angle.tanh(),
                ..std::f64::consts::PI => damping + frequency / angle.tan(),
                _ => 0.0,
            };
            (denominator > 0.0).then(|| source / denominator)
        };
        riccati(0.5 * time).zip(riccati(time)).map_or(f64::INFINITY, |(midway, last)| {
            self.v0 * last + self.kappa * self.theta * time * midway.midpoint(last)
        })
    }
}
