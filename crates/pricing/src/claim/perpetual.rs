//! The American option that never expires, under a constant vol (McKean 1965).
//!
//! Above its exercise boundary `b` it is worth `payoff(b) exp(gamma (y - b))`, where `gamma` is the
//! lesser root of `D gamma^2 + drift gamma - r = 0`, and `exp(b) = gamma / (gamma - 1)`.

use super::coefficients::Coefficients;
use super::put::{ABOVE, BELOW, Claim};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Perpetual {
    /// Exercise is optimal between these values of `y`, whatever the expiry.
    pub(crate) region: [f64; 2],
    /// `-1 / gamma`: the distance over which the value falls by a factor of e.
    pub(crate) length: f64,
    /// The rate at which a finite expiry ceases to matter, if the drift leads away from exercise.
    pub(crate) settling_rate: f64,
}

impl Perpetual {
    pub(crate) fn new(coefficients: Coefficients) -> Option<Self> {
        let (Coefficients { diffusion, rate, .. }, drift) = (coefficients, coefficients.drift());
        let discriminant = drift * drift + 4.0 * diffusion * rate;
        if !(discriminant > 0.0 && (rate > 0.0 || drift > 0.0)) {
            return None;
        }
        let sum = drift.abs() + discriminant.sqrt();
        let length = if drift > 0.0 { 2.0 * diffusion / sum } else { sum / (2.0 * rate) };
        // At a negative rate the other root is negative too, and gives a lower boundary.
        let lower = if rate < 0.0 { -(sum / (-2.0 * rate)).ln_1p() } else { f64::NEG_INFINITY };
        let settling_rate = if drift > 0.0 { discriminant / (4.0 * diffusion) } else { 0.0 };
        Some(Self { region: [lower, -length.ln_1p()], length, settling_rate })
    }

    /// The bound for an American vanilla with constant coefficients, if it has one.
    pub(crate) fn of(claim: &Claim) -> Option<Self> {
        (claim.is_american_at(0.0) && claim.is_plain())
            .then(|| Self::new(claim.intervals[0].coefficients))?
    }

    pub(crate) fn exercises_at(&self, y: f64) -> bool {
        self.region[BELOW] <= y && y <= self.region[ABOVE]
    }

    pub(crate) fn value_at_boundary(&self, claim: &Claim) -> f64 {
        claim.payoff.at_exp((1.0 + self.length).recip())
    }
}
