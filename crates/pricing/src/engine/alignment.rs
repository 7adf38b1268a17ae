//! The scales of the errors that levels can share by chance, on any mesh of a given spacing.
//!
//! Each engine counts a share of them, which bounds what was seen on random contracts.

use crate::claim::{Claim, Interval};

/// Bounds on the error in `u` that depends on where an exercise boundary or a kink falls between
/// two nodes. It is irregular, so no extrapolation removes it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Alignment {
    /// From today's exercise boundary.
    pub(crate) today: f64,
    /// From later times.
    pub(crate) later: f64,
    /// In the second derivative: its jump at today's boundary, if the spot is too near that to tell
    /// which side it is on.
    pub(crate) in_curvature: f64,
    /// In the derivative by the rate.
    pub(crate) by_rate: f64,
    /// In the spot's distance from today's boundary, as a share of it. Theta, vega and rho vanish there,
    /// and so have the same share in doubt.
    pub(crate) in_distance: f64,
}

impl Alignment {
    /// Of an engine whose levels show all of it in the greeks.
    pub(super) fn in_value(today: f64, later: f64) -> Self {
        Self { today, later, ..Self::default() }
    }
}

/// A later interval's boundary is taken to lie where `exp(y)` is this.
const LATER_BOUNDARY: f64 = 0.8;
/// A barrier within so many cells of the strike meets the payoff's kink.
const STRIKE_CELLS: f64 = 3.0;

/// `J h^2` at the exercise boundary of a later `interval`, which today's solution no longer shows,
/// less the further `y` is out of the money.
pub(super) fn later_boundary(claim: &Claim, interval: &Interval, spacing: f64, y: f64) -> f64 {
    let coefficients = interval.coefficients;
    let gain = coefficients.exercise_gain(claim.payoff).at_exp(LATER_BOUNDARY).max(0.0);
    // A layer too thin for a moving mesh to see was found to be negligible.
    let is_seen = coefficients.drift() * spacing < coefficients.diffusion;
    let out_of_the_money = (y / claim.deviation).max(0.0);
    let reaching = (-out_of_the_money * out_of_the_money).exp();
    if is_seen { reaching * gain / coefficients.diffusion * spacing * spacing } else { 0.0 }
}

/// From a knock-in's barrier beside the strike, where the first steps of the option that it becomes
/// are too rough to read.
pub(super) fn knock_in_at_strike(claim: &Claim, spacing: f64) -> f64 {
    let mut levels = claim.barriers.iter().filter(|it| it.continuous).flat_map(|it| it.levels);
    let kink = claim.size * if claim.is_digital() { 1.0 } else { spacing };
    let is_near = claim.knocks_in() && levels.any(|level| level.abs() < STRIKE_CELLS * spacing);
    if is_near { kink * (spacing / claim.deviation).powi(2) } else { 0.0 }
}
