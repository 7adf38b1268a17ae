//! What is known of an American option's exercise region before any grid is solved.
//!
//! The bounds come from the option that never expires (McKean 1965). Above its exercise boundary `b`
//! that is worth `payoff(b) exp(gamma (y - b))`, where `gamma` is the lesser root of
//! `D gamma^2 + drift gamma - rho = 0`, and `exp(b) = gamma / (gamma - 1)`.

use crate::lognormal::restate::calendar::Interval;
use crate::lognormal::restate::claim::Claim;
use crate::lognormal::restate::coefficients::Coefficients;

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
    fn new(coefficients: Coefficients) -> Option<Self> {
        let (Coefficients { diffusion, discount, .. }, drift) =
            (coefficients, coefficients.drift());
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

    /// The bound for an American vanilla with constant coefficients, if it has one.
    pub(crate) fn of(claim: &Claim) -> Option<Self> {
        let [interval] = &claim.intervals[..] else { return None };
        let is_plain = claim.american && claim.corridor.is_none() && !interval.date.pays_dividend();
        is_plain.then(|| Self::new(interval.coefficients))?
    }

    pub(crate) fn exercises_at(&self, y: f64) -> bool {
        self.region[0] <= y && y <= self.region[1]
    }

    pub(crate) fn value_at_boundary(&self, claim: &Claim) -> f64 {
        claim.payoff.at_exp((1.0 + self.length).recip())
    }
}

/// Whether exercise can be optimal inside an interval, above `lowest`: somewhere in the money, it
/// must earn something.
pub(crate) fn is_possible(claim: &Claim, interval: &Interval, lowest: f64) -> bool {
    let gain = interval.coefficients.exercise_gain(claim.payoff);
    claim.american && !claim.knocks_in() && (gain.at_exp(1.0) > 0.0 || gain.at(lowest) > 0.0)
}

/// Whether the exercise region may fail to reach the lower edge, as it can with a barrier, or with a
/// negative rate and a yield below it.
pub(crate) fn may_be_island(claim: &Claim) -> bool {
    let any =
        |is: fn(&Coefficients) -> bool| claim.intervals.iter().any(|part| is(&part.coefficients));
    claim.corridor.is_some() || any(|c| c.discount < 0.0) && any(|c| c.carry < 0.0)
}

/// How long before a cash dividend no put is exercised, because the interest on the strike is less
/// than the dividend that the holder would forgo; and the `y` above which the spot can pay it.
pub(crate) fn pause(claim: &Claim, interval: &Interval) -> Option<(f64, f64)> {
    let cash = (interval.date.cash + interval.date.released) / claim.strike;
    let is_plain_put = claim.corridor.is_none() && claim.orientation() > 0.0;
    let applies =
        is_plain_put && cash > 0.0 && interval.rate > 0.0 && interval.dividend_yield >= 0.0;
    applies.then(|| (cash.ln_1p() / interval.rate, cash.ln()))
}

/// A `y` below which the option is exercised at once, or at the latest just after the next dividend.
///
/// It is the boundary of a perpetual option with the most patient of each coefficient. A put's cash
/// dividends count as lost interest, and a call's only hasten exercise.
pub(crate) fn sure_level(claim: &Claim) -> Option<f64> {
    let mut patient = claim.intervals[0].coefficients;
    let (mut forgone, mut largest, mut last_paid) = (0.0_f64, 0.0_f64, None);
    for Interval { coefficients, date, escrow, .. } in &claim.intervals {
        patient.diffusion = patient.diffusion.max(coefficients.diffusion);
        patient.discount = patient.discount.min(coefficients.discount);
        patient.carry = patient.carry.max(coefficients.carry);
        if *escrow > 0.0 || claim.orientation() > 0.0 && date.kept < 1.0 {
            return None;
        }
        if claim.orientation() > 0.0 && date.cash > 0.0 {
            largest = largest.max(date.cash / claim.strike);
            if let Some(previous) = last_paid.replace(date.time) {
                forgone = forgone.max(date.cash / claim.strike / (date.time - previous));
            }
        }
    }
    // With a yield, the choice between now and after the dividend would itself depend on the spot.
    let depends_on_spot = largest > 0.0
        && claim.intervals.iter().any(|part| part.dividend_yield.abs() > 0.15 * part.rate);
    patient.discount -= forgone;
    if !claim.american || claim.corridor.is_some() || patient.discount <= 0.0 || depends_on_spot {
        return None;
    }
    let level = Perpetual::new(patient)?.region[1];
    (level.exp() > 20.0 * largest).then_some(level)
}

/// How far below [`sure_level`] the value is affine at `time` in interval `index`: far enough that
/// a put which waits for the next dividend will not have risen past that level by then.
pub(crate) fn clearance(claim: &Claim, index: usize, time: f64, deviations: f64) -> f64 {
    let (mut variance, mut rise) = (0.0, 0.0);
    for interval in claim.intervals[index..].iter().filter(|_| claim.orientation() > 0.0) {
        let length = interval.date.time - interval.start.max(time);
        variance += 2.0 * interval.coefficients.diffusion * length;
        rise += interval.coefficients.drift().max(0.0) * length;
        if interval.date.cash > 0.0 {
            // Past that level the value leaves the affine one only slowly, so fewer deviations do.
            return rise + 0.7 * deviations * variance.sqrt();
        }
    }
    0.0
}
