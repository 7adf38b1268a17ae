//! Error control: what the last rungs of the ladder say of a price, and whether to climb further.
//!
//! The error reported is the sum of what extrapolation leaves, what cutting off the domain may cost,
//! rounding, and the jitter of an exercise boundary, which grids can share by chance. The constants
//! were fitted on random contracts, so that well under one estimate in a hundred is too low.

use super::goal::{Goal, ROUNDING};
use super::rung::Rung;
use crate::extrapolation::{
    Estimate, Extrapolation, Regularity, correction, finest, hedged, refinement,
};
use crate::lognormal::layout::exercise;
use crate::lognormal::layout::plan::Plan;
use crate::lognormal::layout::stage::Stage;
use crate::lognormal::restate::claim::Claim;

/// The most rungs that a judgement looks at.
pub(crate) const RUNGS: usize = 4;
/// The highest level at which a ladder starts.
const HIGHEST_START: u32 = 5;

/// How a plan's rungs are weighed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ladder {
    regularity: Regularity,
    evidence: Evidence,
    /// Whether the exercise boundary has one shape throughout, so that [tracking](super::tracking)
    /// leaves the greeks little jitter.
    pub(crate) is_tracked: bool,
}

/// How much it takes for a price to be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Evidence {
    /// Two rungs, for an everyday vanilla. In units of its deviation it is nearly the same problem
    /// as any other, so the next term of its error is known in advance.
    Two {
        /// The part of that term that can be removed, as [`correction`] takes it.
        fourth_order: f64,
        /// The rest is at most this share of the payoff's size, over the product of the two
        /// refinements, squared.
        share: f64,
    },
    Three,
    /// Where kinks fall between nodes, or the mesh changes, three rungs can agree by chance.
    Four,
}

impl Evidence {
    /// On the heat equation, the leading errors in time and in space are multiples of one sixth
    /// derivative: `1 / (48 N^2)` for `N` lengthening steps, and `-h^4 / 480` for a cell of `h`
    /// deviations. So one correction removes both. Discounting blurs their ratio, which is why
    /// a little less than all of the second is taken.
    fn for_european(stage: &Stage, deviation: f64) -> Self {
        let cell = stage.mesh(1).spacing / deviation;
        if cell > 0.85 {
            return Self::Three;
        }
        let fourth_order = -0.085 * (cell * cell * stage.steps as f64).powi(2);
        Self::Two { fourth_order, share: 1.6e-4 * deviation * (cell / 0.6).max(1.0).powi(4) }
    }
}

/// A price from the last rungs.
pub(crate) struct Judgement {
    pub(crate) best: Rung,
    pub(crate) error: f64,
    /// Whether each greek, if they are wanted, has stopped changing.
    settled: [bool; 5],
}

impl Judgement {
    pub(crate) fn greeks_settled(&self) -> bool {
        self.settled == [true; 5]
    }

    /// Whether vega and rho, which alone need the nudged scenarios, have.
    pub(crate) fn nudges_settled(&self) -> bool {
        self.settled[3..] == [true; 2]
    }
}

impl Ladder {
    pub(crate) fn new(claim: &Claim, plan: &Plan, goal: &Goal) -> Self {
        // As irregular as an exercise boundary are a narrow kink, a knock-in's edges, read off another
        // mesh, and the kink that a dividend leaves beside a barrier.
        let has_dividends = || claim.intervals.iter().any(|part| part.date.pays_dividend());
        let rough = plan.stages.iter().any(|stage| stage.obstacle)
            || plan.has_narrow_kink
            || claim.knocks_in()
            || claim.corridor.is_some() && has_dividends();
        let (stage, coefficients) = (&plan.stages[0], claim.intervals[0].coefficients);
        let is_vanilla = plan.stages.len() == 1 && claim.corridor.is_none() && !claim.is_digital();
        let rates = coefficients.discount.abs().max(coefficients.carry.abs()) * stage.duration();
        let evidence = if !is_vanilla || rough && (claim.deviation > 1.0 || stage.closed) {
            Evidence::Four
        } else if goal.greeks || claim.deviation > 1.0 || rates > 0.25 || stage.stray_kink {
            Evidence::Three
        } else if rough {
            Evidence::Two { fourth_order: 0.0, share: 1e-3 * claim.deviation }
        } else {
            Evidence::for_european(stage, claim.deviation)
        };
        let regularity = if rough { Regularity::Rough } else { Regularity::Smooth };
        let is_tracked = rough && claim.intervals.len() == 1 && !exercise::may_be_island(claim);
        Self { regularity, evidence, is_tracked }
    }

    /// The fewest rungs on which to judge, and the most that are of use.
    pub(crate) fn rungs(self) -> [usize; 2] {
        match self.evidence {
            Evidence::Two { .. } => [2, 3],
            Evidence::Three => [3, 3],
            Evidence::Four => [4, 4],
        }
    }

    /// The level from which the fewest rungs are likely to be just enough.
    pub(crate) fn first_level(self, claim: &Claim, goal: &Goal) -> u32 {
        let is_rough = self.regularity == Regularity::Rough;
        if let Evidence::Two { share, .. } = self.evidence {
            let room = goal.tolerance * if is_rough { 0.3 } else { 0.8 };
            // An exercise boundary is beyond the first grid's sight.
            let mut levels = u32::from(is_rough)..HIGHEST_START;
            return levels
                .find(|&level| goal.size * next_term(share, level + 1) <= room)
                .unwrap_or(HIGHEST_START);
        }
        // The demand that the lowest rungs meet, and the rungs that each doubling of it takes.
        let (threshold, rate) = match (is_rough, claim.intervals.len()) {
            (false, _) => (1e6, 0.5),
            (true, 1) if goal.greeks || exercise::may_be_island(claim) => (1.5e4, 0.6),
            (true, 1) => (6e4, 0.6),
            (true, _) => (2e5, 0.6),
        };
        // Greeks are wanted to the same accuracy whatever the tolerance of the price.
        let tolerance =
            if goal.greeks { goal.tolerance.min(1e-6 * goal.size) } else { goal.tolerance };
        let demand = goal.size * claim.deviation.min(1.0) / tolerance;
        if demand < threshold {
            0
        } else {
            ((rate * (demand / threshold).log2()) as u32 + 1).min(HIGHEST_START)
        }
    }

    /// Weighs `rungs`, of which the last is at `level`. `truncation` is what cutting off the domain
    /// may have cost.
    pub(crate) fn judge(
        self,
        rungs: &[Rung],
        level: u32,
        goal: &Goal,
        truncation: f64,
    ) -> Judgement {
        let price = match (self.evidence, rungs) {
            (Evidence::Two { fourth_order, share }, [coarse, fine]) => {
                let refinements = [refinement(level - 1), refinement(level)];
                let values = [coarse.values[0], fine.values[0]];
                let correction = correction(refinements, fourth_order, values);
                // No third rung is there to show the jitter, so it counts for more.
                let doubt = if self.regularity == Regularity::Rough { 0.4 } else { 0.01 };
                Estimate {
                    value: values[1] + correction,
                    error: doubt * correction.abs()
                        + goal.size * next_term(share, level)
                        + 1.5 * fine.jitter,
                }
            }
            _ => self.estimate(rungs, level, 0),
        };
        let error = price.error + rungs[rungs.len() - 1].jitter + truncation + ROUNDING * goal.size;
        let mut judgement = Judgement { best: Rung::default(), error, settled: [true; 5] };
        judgement.best.values[0] = price.value;
        if goal.greeks {
            for (index, (relative, absolute)) in (1..).zip(goal.greek_allowances()) {
                let greek = self.estimate(rungs, level, index);
                judgement.best.values[index] = greek.value;
                judgement.settled[index - 1] =
                    greek.error <= relative * greek.value.abs() + absolute;
            }
        }
        judgement
    }

    /// Extrapolates value `index` of three rungs or more.
    fn estimate(self, rungs: &[Rung], level: u32, index: usize) -> Estimate {
        let values =
            |back: usize| [3, 2, 1].map(|step| rungs[rungs.len() - back - step].values[index]);
        let refinements =
            |back: usize| [2, 1, 0].map(|step| refinement(level - back as u32 - step));
        let extrapolated =
            |back| Extrapolation::new(refinements(back), self.regularity).estimate(values(back));
        // Right beside the boundary, the other greeks need the evidence of all four rungs.
        if self.is_tracked && (index >= 4 || index > 0 && self.evidence != Evidence::Four) {
            return hedged(refinements(0), values(0));
        }
        let is_rough = self.regularity == Regularity::Rough;
        // Otherwise vega and rho differentiate the exercise boundary's jitter, which is then first order.
        if is_rough && index >= 4 {
            return finest(values(0));
        }
        let latest = extrapolated(0);
        if self.evidence != Evidence::Four {
            return latest;
        }
        // The error cannot be expected to have fallen by more than this since the rung before.
        let remembered = extrapolated(1).error * if is_rough { 0.38 } else { 0.2 };
        if remembered > latest.error { Estimate { error: remembered, ..latest } } else { latest }
    }
}

/// The fourth-order term that extrapolation to `level` from the one before leaves.
fn next_term(share: f64, level: u32) -> f64 {
    share / ((refinement(level - 1) * refinement(level)) as f64).powi(2)
}
