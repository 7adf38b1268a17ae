//! Error control: what the last rungs of the ladder say of a price, and whether to climb further.
//!
//! The error reported is the sum of what extrapolation leaves, what cutting off the domain may cost,
//! rounding, and the jitter of an exercise boundary, which grids can share by chance. The constants
//! were fitted on random contracts, so that about one estimate in a hundred is too low.

use super::claim::Claim;
use super::plan::{Brief, Plan};
use super::rung::Rung;
use crate::extrapolation::{Extrapolation, Regularity, finest, refinement};

/// The share of the tolerance that is set aside for cutting off the domain.
const TRUNCATION_SHARE: f64 = 1.0 / 16.0;
/// What rounding leaves, as a share of the size of the payoff.
const ROUNDING: f64 = 2e-14;
/// The most rungs that a judgement looks at.
pub(super) const RUNGS: usize = 4;

/// The accuracy that is wanted of one price.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    pub(super) tolerance: f64,
    pub(super) greeks: bool,
    /// The size of the payoff, as a price.
    pub(super) size: f64,
    pub(super) spot: f64,
}

/// How a plan's rungs are weighed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ladder {
    regularity: Regularity,
    /// Whether the grids converge evenly enough for three to be believed. Where kinks fall between
    /// nodes, or the mesh changes, the fourth from last must agree as well.
    plain: bool,
}

/// A price from the last rungs.
pub(super) struct Judgement {
    pub(super) best: Rung,
    pub(super) error: f64,
    /// Whether the greeks, if they are wanted, have stopped changing.
    pub(super) greeks_settled: bool,
}

/// The extrapolations that end at one level and, for a ladder that is not plain, at the one before.
#[derive(Clone, Copy, Debug)]
pub(super) struct Judge {
    latest: Extrapolation,
    regularity: Regularity,
    /// With the share of its error that still counts.
    earlier: Option<(Extrapolation, f64)>,
}

impl Ladder {
    pub(super) fn new(claim: &Claim, plan: &Plan) -> Self {
        let obstacle =
            plan.stages.iter().any(|stage| stage.obstacle) || claim.american && claim.knocks_in();
        let is_vanilla = claim.corridor.is_none() && !claim.is_digital();
        let is_lasting = obstacle && (claim.deviation > 1.0 || plan.stages[0].closed);
        let regularity = if obstacle { Regularity::Rough } else { Regularity::Smooth };
        Self { regularity, plain: plan.stages.len() == 1 && is_vanilla && !is_lasting }
    }

    /// The fewest rungs on which to judge.
    pub(super) fn rungs_needed(self) -> u32 {
        if self.plain { 3 } else { 4 }
    }

    /// The level from which that many rungs are likely to be just enough.
    pub(super) fn first_level(self, claim: &Claim, goal: &Goal) -> u32 {
        let demand = goal.size * claim.deviation.min(1.0) / goal.tolerance;
        let (threshold, rate) = match self.regularity {
            Regularity::Smooth => (knob!("ST", 1e6), 0.5),
            Regularity::Rough => (knob!("RT", 0.6e5), 0.6),
        };
        let threshold = if self.plain { threshold } else { knob!("NT", 2.0) * threshold };
        if demand < threshold {
            0
        } else {
            (rate * (demand / threshold).log2() + 1.0).min(5.0) as u32
        }
    }

    /// The judge of rungs that end at `level`.
    pub(super) fn judge(self, level: u32) -> Judge {
        let ending_at = |level: u32| {
            Extrapolation::new(
                [refinement(level - 2), refinement(level - 1), refinement(level)],
                self.regularity,
            )
        };
        // Somewhat less than the factor by which the error falls from rung to rung.
        let memory =
            if self.regularity == Regularity::Rough { knob!("RM", 0.35) } else { knob!("SM", 0.2) };
        Judge {
            regularity: self.regularity,
            latest: ending_at(level),
            earlier: (!self.plain).then(|| (ending_at(level - 1), memory)),
        }
    }
}

impl Judge {
    /// `truncation` is what cutting off the domain may have cost.
    pub(super) fn weigh(&self, rungs: &[Rung; RUNGS], goal: &Goal, truncation: f64) -> Judgement {
        let estimate = |index: usize| {
            let [oldest, coarse, middle, fine] = [0, 1, 2, 3].map(|rung| rungs[rung].values[index]);
            // Vega and rho differentiate the exercise boundary's jitter, which leaves it first order.
            if index >= 4 && self.regularity == Regularity::Rough {
                return finest([coarse, middle, fine]);
            }
            let mut estimate = self.latest.estimate([coarse, middle, fine]);
            if let Some((earlier, memory)) = &self.earlier {
                let remembered = memory * earlier.estimate([oldest, coarse, middle]).error;
                estimate.error =
                    if remembered > estimate.error { remembered } else { estimate.error };
            }
            estimate
        };
        let price = estimate(0);
        let error = price.error + rungs[RUNGS - 1].jitter + truncation + ROUNDING * goal.size;
        let mut judgement = Judgement { best: Rung::default(), error, greeks_settled: true };
        judgement.best.values[0] = price.value;
        if goal.greeks {
            for (index, (relative, absolute)) in (1..).zip(goal.greek_allowances()) {
                let greek = estimate(index);
                judgement.best.values[index] = greek.value;
                judgement.greeks_settled &=
                    greek.error <= knob!("GA", 1.0) * (relative * greek.value.abs() + absolute);
            }
        }
        judgement
    }
}

impl Goal {
    /// What cutting off the domain may cost. Greeks feel the edges more than the price does.
    pub(super) fn truncation(&self, claim: &Claim) -> f64 {
        let for_greeks = if self.greeks { 1e-6 * claim.deviation.min(1.0) } else { 1e-3 };
        (TRUNCATION_SHARE * self.tolerance).min(for_greeks * self.size).max(1e-15 * self.size)
    }

    /// The plan that reaches this goal for `spots`, where one unit of `u` is worth `unit`.
    pub(super) fn brief(&self, claim: &Claim, spots: [f64; 2], unit: f64) -> Brief {
        let margin = if self.greeks { 1.5 } else { 1.0 };
        Brief {
            spots,
            allowance: self.truncation(claim) / unit,
            margin,
            whole_life: false,
            focus: None,
        }
    }

    /// Whether rounding alone would exceed the tolerance, so that finer grids cannot help for long.
    pub(super) fn is_beyond_rounding(&self, error: f64) -> bool {
        self.tolerance < ROUNDING * self.size && error < 1e5 * ROUNDING * self.size
    }

    /// The relative and the absolute error allowed in delta, gamma, theta, vega and rho.
    fn greek_allowances(&self) -> [(f64, f64); 5] {
        let money = self.size.min(self.spot);
        let per_spot = money / self.spot;
        let rest = (1e-3, 1e-5 * money);
        [(5e-5, 1e-4 * per_spot), (1e-3, 5e-4 * per_spot / self.spot), rest, rest, rest]
    }
}
