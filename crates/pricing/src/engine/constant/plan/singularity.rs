//! The places where the value may have a kink or a jump. Far from all of them it is affine.

use crate::claim::{Claim, Interval};

/// An edge `n` deviations from a kink of strength 1 leaves an error of about this times
/// `exp(-n^2 / 2)`, for the `n` of 3 to 6 that tolerances lead to.
const EDGE_ERROR: f64 = 0.12;
/// The strength of a jump of the payoff's whole size.
const JUMP: f64 = 3.0;
/// The strength of the break-even point, as a share of a kink with the same change of slope.
const SOFTNESS: f64 = 0.3;
/// The least deviations that the strike reaches, however loose the tolerance.
pub(super) const LEAST_REACH: f64 = 2.5;
/// A kink's strength is its deviation, up to this: the payoff is bounded.
const STRONGEST_KINK: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Singularity {
    /// The range of `y` that it lies in.
    pub(super) levels: [f64; 2],
    /// Whether it exists at expiry alone.
    pub(super) terminal: bool,
    /// The last interval in which it exists.
    pub(super) last_interval: usize,
    /// The number of deviations beyond which it is negligible.
    pub(super) reach: f64,
}

/// The deviations beyond which a singularity of this strength is worth less than `allowance`.
pub(super) fn reach(claim: &Claim, allowance: f64, strength: f64) -> f64 {
    (2.0 * (strength * (EDGE_ERROR * claim.size / allowance)).ln()).max(0.0).sqrt()
}

/// The singularities of a claim, the strike first. `allowance` is the error that may be neglected, and
/// `dividends` the most that its cash dividends are ever worth, in strikes.
pub(super) fn of(claim: &Claim, allowance: f64, dividends: f64) -> [Option<Singularity>; 6] {
    let (intervals, last) = (&claim.intervals[..], claim.intervals.len() - 1);
    let singularity = |levels, strength: f64| {
        let reach = reach(claim, allowance, strength);
        Singularity { levels, terminal: false, last_interval: last, reach }
    };
    let (kink, early) = (claim.deviation.min(STRONGEST_KINK), claim.has_early_exercise());

    let mut strike = singularity([0.0; 2], if claim.is_digital() { JUMP } else { kink });
    (strike.terminal, strike.reach) = (!early, strike.reach.max(LEAST_REACH));
    let escrow = intervals.iter().map(|part| part.escrow).fold(0.0, f64::max);
    if early && escrow > 0.0 {
        let level = claim.position((claim.strike - escrow).max(0.0));
        strike.levels = [level.min(0.0), level.max(0.0)];
    }

    let barrier = |side: usize| {
        let level = claim.barriers?.levels[side];
        level.is_finite().then(|| singularity([level; 2], JUMP))
    };

    // Deep in the money, the interest that exercise earns may balance the yield that it forgoes.
    // After the last dividend or change of rates that point is known. Before, it may be anywhere.
    let slope = |part: &Interval| {
        part.coefficients.dividend_yield.abs() * part.length() + (1.0 - part.date.kept)
    };
    let strength = SOFTNESS * kink * intervals.iter().map(slope).sum::<f64>();
    let rates = |part: &Interval| (part.coefficients.rate, part.coefficients.dividend_yield);
    let (rate, dividend_yield) = rates(&intervals[last]);
    let ratio = rate / dividend_yield;
    let settled = (early && ratio > 0.0 && ratio < 1.0)
        .then(|| singularity([ratio.ln(); 2], strength * ratio));
    let unsettled = intervals
        .iter()
        .rposition(|part| part.date.pays_dividend() || rates(part) != (rate, dividend_yield));
    let unsettled = unsettled.filter(|_| early && strength > 0.0).map(|last_interval| {
        Singularity { last_interval, ..singularity([f64::NEG_INFINITY, 0.0], strength) }
    });

    // A put's value has a kink where a cash dividend takes the whole spot.
    let last_cash = intervals.iter().rposition(|part| part.date.cash > 0.0);
    let ruin = last_cash.filter(|_| claim.orientation() > 0.0).map(|last_interval| {
        let cash = intervals.iter().map(|part| part.date.cash).filter(|&cash| cash > 0.0);
        let levels = [claim.position(cash.fold(f64::INFINITY, f64::min)), dividends.ln()];
        Singularity { last_interval, ..singularity(levels, kink * dividends) }
    });
    [Some(strike), barrier(0), barrier(1), settled, unsettled, ruin]
}
