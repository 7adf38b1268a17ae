//! What a claim can be worth under any model (Merton 1973).

use super::put::{BELOW, Claim};

/// What the constant and the exponential part of `u` are worth today, whatever the spot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Discounts {
    /// If paid at expiry, and if paid at the best time.
    at_expiry: [f64; 2],
    at_best: [f64; 2],
    /// The share of the spot that dividends leave, unless one is in cash.
    kept: Option<f64>,
}

impl Discounts {
    pub(super) fn of(claim: &Claim) -> Self {
        let (mut at_expiry, mut at_best, mut kept) = ([0.0_f64; 2], [0.0_f64; 2], Some(1.0));
        for interval in &claim.intervals {
            at_expiry[0] -= interval.coefficients.rate * interval.length();
            at_expiry[1] -= interval.coefficients.dividend_yield * interval.length();
            at_best = [0, 1].map(|part| at_best[part].max(at_expiry[part]));
            kept = kept.filter(|_| interval.date.cash <= 0.0).map(|it| it * interval.date.kept);
        }
        let exp = |log: f64| if log == 0.0 { 1.0 } else { log.exp() };
        Self { at_expiry: at_expiry.map(exp), at_best: at_best.map(exp), kept }
    }
}

/// The least and the greatest price at `spot`.
pub(super) fn price_range(claim: &Claim, discounts: &Discounts, spot: f64) -> [f64; 2] {
    let Discounts { at_expiry, at_best, kept } = *discounts;
    let is_early = claim.has_early_exercise() || claim.exercisable_today;
    let growth = if is_early { at_best } else { at_expiry };

    // Where it is paid, `exp(y)` is at most 1.
    let payoff = claim.payoff;
    let mut most = claim.numeraire(spot) * growth[0] * payoff.constant.max(payoff.at_exp(1.0));
    if payoff.constant == 0.0 {
        most = most.min(claim.worth(payoff.scaled(0.0, growth[1]), spot));
    }
    most += if is_early { claim.intervals[0].escrow_at(0.0) } else { 0.0 };
    if let Some(barriers) = claim.barriers {
        let rebates =
            barriers.rebates.map(|rebate| claim.worth(rebate.scaled(at_best[0], at_best[1]), spot));
        most += rebates[BELOW].max(rebates[1 - BELOW]);
    }

    let mut least = 0.0_f64;
    if !claim.is_digital() && claim.exercisable_today {
        least = least.max(claim.worth(claim.exercise_value(&claim.intervals[0], 0.0), spot));
    }
    if let Some(kept) = kept.filter(|_| !claim.is_digital() && claim.barriers.is_none()) {
        least = least.max(claim.worth(payoff.scaled(at_expiry[0], at_expiry[1]), kept * spot));
    }
    [least, most.max(least)]
}

/// Whether the price is convex in the spot. A dividend that takes the whole spot bends a put the
/// other way.
pub(super) fn is_convex(claim: &Claim) -> bool {
    let may_ruin = claim.orientation() > 0.0 && claim.pays_cash();
    !claim.is_digital() && claim.barriers.is_none() && !may_ruin
}
