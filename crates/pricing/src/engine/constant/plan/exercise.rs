//! What is known of an American option's exercise region among dividends, before any grid is solved.

use crate::claim::{ABOVE, Claim, Interval, Perpetual};

/// Up to this share of the rate, a yield does not sway the choice between exercise now and after a
/// dividend. And the level must lie this many dividends above zero, where their size does not.
const SMALL_YIELD: f64 = 0.15;
const DIVIDENDS_ABOVE_ZERO: f64 = 20.0;
/// Past the sure level the value leaves the affine one only slowly, so this share of the usual
/// deviations will do.
const SOFT_REACH: f64 = 0.7;

/// How long before a cash dividend no put is exercised, because the interest on the strike is less
/// than the dividend that the holder would forgo; and the `y` above which the spot can pay it.
pub(super) fn pause(claim: &Claim, interval: &Interval) -> Option<(f64, f64)> {
    let cash = (interval.date.cash + interval.date.released) / claim.strike;
    let is_plain_put = claim.barriers.is_none() && claim.orientation() > 0.0;
    let applies =
        is_plain_put && cash > 0.0 && interval.rate > 0.0 && interval.dividend_yield >= 0.0;
    applies.then(|| (cash.ln_1p() / interval.rate, cash.ln()))
}

/// A `y` below which the option is exercised at once, or at the latest just after the next dividend.
///
/// It is the boundary of a perpetual option with the most patient of each coefficient. A put's cash
/// dividends count as lost interest, and a call's only hasten exercise.
pub(super) fn sure_level(claim: &Claim) -> Option<f64> {
    let mut patient = claim.intervals[0].coefficients;
    let (mut forgone, mut largest, mut last_paid) = (0.0_f64, 0.0_f64, None);
    for Interval { coefficients, date, escrow, .. } in &claim.intervals {
        patient.diffusion = patient.diffusion.max(coefficients.diffusion);
        patient.rate = patient.rate.min(coefficients.rate);
        patient.dividend_yield = patient.dividend_yield.max(coefficients.dividend_yield);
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
    let depends_on_spot = largest > 0.0
        && claim.intervals.iter().any(|part| part.dividend_yield.abs() > SMALL_YIELD * part.rate);
    patient.rate -= forgone;
    if !claim.is_american_at(0.0)
        || claim.barriers.is_some()
        || patient.rate <= 0.0
        || depends_on_spot
    {
        return None;
    }
    let level = Perpetual::new(patient)?.region[ABOVE];
    (level.exp() > DIVIDENDS_ABOVE_ZERO * largest).then_some(level)
}

/// How far below [`sure_level`] the value is affine at `time` in interval `index`: far enough that
/// a put which waits for the next dividend will not have risen past that level by then.
pub(super) fn clearance(claim: &Claim, index: usize, time: f64, deviations: f64) -> f64 {
    let (mut variance, mut rise) = (0.0, 0.0);
    for interval in claim.intervals[index..].iter().filter(|_| claim.orientation() > 0.0) {
        let length = interval.date.time - interval.start.max(time);
        variance += 2.0 * interval.coefficients.diffusion * length;
        rise += interval.coefficients.drift().max(0.0) * length;
        if interval.date.cash > 0.0 {
            return rise + SOFT_REACH * deviations * variance.sqrt();
        }
    }
    0.0
}
