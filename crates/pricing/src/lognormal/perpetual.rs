//! The American option that never expires (McKean 1965), which bounds the one that does.
//!
//! Above its exercise boundary `b` it is worth `payoff(b) exp(gamma (y - b))`, where `gamma` is the
//! lesser root of `D gamma^2 + drift gamma - rho = 0` and `exp(b) = gamma / (gamma - 1)`.

use super::claim::Claim;

#[derive(Clone, Copy, Debug)]
pub(super) struct Perpetual {
    /// Exercise is optimal between these values of `y`, whatever the expiry.
    pub(super) region: [f64; 2],
    /// `-1 / gamma`: the distance over which the value falls by a factor of e.
    pub(super) length: f64,
    /// The rate at which a finite expiry ceases to matter, if the drift leads away from exercise.
    pub(super) settling_rate: f64,
}

impl Perpetual {
    /// The bound for an American vanilla with constant coefficients, if it has one.
    pub(super) fn of(claim: &Claim) -> Option<Self> {
        let [interval] = &claim.intervals[..] else { return None };
        if !claim.american || claim.corridor.is_some() || interval.date.pays_dividend() {
            return None;
        }
        let coefficients = claim.coefficients(interval);
        let (diffusion, drift, discount) =
            (coefficients.diffusion, coefficients.drift(), coefficients.discount);
        let discriminant = drift * drift + 4.0 * diffusion * discount;
        if !(discriminant > 0.0 && (discount > 0.0 || drift > 0.0)) {
            return None;
        }
        let sum = drift.abs() + discriminant.sqrt();
        let length = if drift > 0.0 { 2.0 * diffusion / sum } else { sum / (2.0 * discount) };
        // At a negative rate the other root is negative too, and gives a lower boundary.
        let lower =
            if discount < 0.0 { -(sum / (-2.0 * discount)).ln_1p() } else { f64::NEG_INFINITY };
        let settling_rate = if drift > 0.0 { discriminant / (4.0 * diffusion) } else { 0.0 };
        Some(Self { region: [lower, -length.ln_1p()], length, settling_rate })
    }

    pub(super) fn exercises_at(&self, y: f64) -> bool {
        self.region[0] <= y && y <= self.region[1]
    }
}
