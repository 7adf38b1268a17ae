//! The distribution of a jump `z` in the log of the spot.

use std::f64::consts::SQRT_2;

use nalgebra::{Complex, ComplexField};

/// The jumps of a [`Case`](crate::Case).
#[derive(Clone, Copy, Debug)]
pub struct Jumps {
    /// How many are expected in a year.
    pub intensity: f64,
    /// The distribution of `z`.
    pub sizes: Sizes,
}

/// The distribution of the log of a jump.
#[derive(Clone, Copy, Debug)]
pub enum Sizes {
    /// Normal, with this mean and deviation.
    Merton(f64, f64),
    /// Exponential: the chance that it is upward, and the rates upward and downward.
    Kou(f64, f64, f64),
}

impl Jumps {
    /// `E[exp(power z)]`.
    fn moment(&self, power: Complex<f64>) -> Complex<f64> {
        match self.sizes {
            Sizes::Merton(mean, vol) => (mean * power + 0.5 * (vol * power).powi(2)).exp(),
            Sizes::Kou(up, rise, fall) => {
                up * rise / (rise - power) + (1.0 - up) * fall / (fall + power)
            }
        }
    }

    /// What the drift gives back, so that the forward stays as it is.
    pub(crate) fn compensator(&self) -> f64 {
        self.intensity * (self.moment(1.0.into()).re - 1.0)
    }

    /// The log of `E[exp(power X)]`, where `X` is the sum of a year's compensated jumps.
    pub(crate) fn exponent(&self, power: Complex<f64>) -> Complex<f64> {
        self.intensity * (self.moment(power) - 1.0) - power * self.compensator()
    }

    /// The root of the mean of `z^2`.
    pub(crate) fn size(&self) -> f64 {
        match self.sizes {
            Sizes::Merton(mean, vol) => mean.hypot(vol),
            Sizes::Kou(up, rise, fall) => {
                (2.0 * (up / (rise * rise) + (1.0 - up) / (fall * fall))).sqrt()
            }
        }
    }

    /// `E[exp(power z); z < level]`, for a power of 0 or 1.
    pub(crate) fn below(&self, level: f64, power: f64) -> f64 {
        let whole = self.moment(power.into()).re;
        match self.sizes {
            Sizes::Merton(mean, vol) => {
                0.5 * whole * libm::erfc((mean + power * vol * vol - level) / (vol * SQRT_2))
            }
            Sizes::Kou(up, rise, _) if level > 0.0 => {
                whole - up * rise / (rise - power) * ((power - rise) * level).exp()
            }
            Sizes::Kou(up, _, fall) => {
                (1.0 - up) * fall / (fall + power) * ((fall + power) * level).exp()
            }
        }
    }

    pub(crate) fn for_pricer(&self) -> thetagrid_pricing::Jumps {
        match self.sizes {
            Sizes::Merton(mean, vol) => thetagrid_pricing::Jumps::merton(self.intensity, mean, vol),
            Sizes::Kou(up, rise, fall) => {
                thetagrid_pricing::Jumps::kou(self.intensity, up, rise, fall)
            }
        }
    }
}
