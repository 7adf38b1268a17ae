//! The integral of a rate, from noisy values at some times: the mean of a Gaussian process.
//!
//! Short expiries tell a rate badly, and some tell nothing. The prior lets them lean on the others.

use super::parity::Estimate;
use crate::least_squares::solve_positive;

/// The standard deviations of the integral's independent parts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prior {
    /// Its value today.
    pub(super) start: f64,
    /// The rate's level.
    pub(super) level: f64,
    /// The rate's wandering, in a year.
    pub(super) drift: f64,
    /// Lumps, such as dividends that nobody stated, in a year.
    pub(super) lumps: f64,
}

impl Prior {
    fn covariance(&self, one: f64, other: f64) -> f64 {
        let (early, late) = (one.min(other), one.max(other));
        self.start.powi(2)
            + self.level.powi(2) * early * late
            + self.drift.powi(2) * early * early * (3.0 * late - early) / 6.0
            + self.lumps.powi(2) * early
    }

    /// The integral as a function of time, given what is seen of it at some times.
    pub(super) fn given(self, seen: &[(f64, Estimate)]) -> Option<impl Fn(f64) -> f64> {
        let row = |(index, (time, own)): (usize, &(f64, Estimate))| {
            let mut row: Vec<f64> =
                seen[..=index].iter().map(|other| self.covariance(*time, other.0)).collect();
            row[index] += own.error.powi(2) + 1e-12 * row[index];
            row
        };
        let values = seen.iter().map(|it| it.1.value).collect();
        let weights = solve_positive(seen.iter().enumerate().map(row).collect(), values)?;
        Some(move |time| {
            seen.iter().zip(&weights).map(|(it, weight)| weight * self.covariance(time, it.0)).sum()
        })
    }
}
