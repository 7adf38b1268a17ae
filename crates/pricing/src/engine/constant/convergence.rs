//! What is known in advance of a plan's error.

use super::plan::{Plan, Stage};
use crate::claim::Claim;
use crate::engine::interface::{Convergence, Family};

/// An everyday European has at most this deviation, this rate or yield times its expiry, and a base
/// cell of this many deviations. Wider, and the bound below must grow.
const EVERYDAY_DEVIATION: f64 = 1.0;
const EVERYDAY_GROWTH: f64 = 0.25;
const EVERYDAY_CELL: f64 = 0.85;
/// A bound on what two levels leave, in deviations, on cells up to `USUAL_CELL`. Lower is quicker,
/// and misses more often.
const NEXT_TERM: f64 = 1.6e-4;
const USUAL_CELL: f64 = 0.6;
/// On the heat equation, the leading errors in time and in space are multiples of one sixth
/// derivative: `1 / (48 N^2)` for `N` lengthening steps, and `-h^4 / 480` for a cell of `h`
/// deviations. So one correction removes both. Their ratio is a tenth, which discounting blurs.
const SPACE_OVER_TIME: f64 = -0.085;

/// The usual error of the lowest levels, in deviations. It only chooses the first level, so a poor
/// figure costs time and not accuracy.
const COARSE_SMOOTH: f64 = 1.0 / 1e6;
const COARSE_ROUGH: f64 = 1.0 / 1.5e4;
const COARSE_AMONG_DATES: f64 = 1.0 / 2e5;

pub(super) fn of(claim: &Claim, plan: &Plan, for_greeks: bool) -> Convergence {
    // As irregular as an exercise boundary are a narrow kink, a knock-in's edges, read off another
    // mesh, and the kink that a dividend leaves beside a barrier.
    let has_dividends = || claim.intervals.iter().any(|part| part.date.pays_dividend());
    let is_rough = plan.stages.iter().any(|stage| stage.obstacle)
        || plan.has_narrow_kink
        || claim.knocks_in()
        || claim.barriers.is_some() && has_dividends();
    let (stage, coefficients) = (&plan.stages[0], claim.intervals[0].coefficients);
    let is_vanilla = plan.stages.len() == 1 && claim.barriers.is_none() && !claim.is_digital();
    let growth = coefficients.rate.abs().max(coefficients.dividend_yield.abs()) * stage.duration();
    let is_wide = claim.deviation > EVERYDAY_DEVIATION;
    let family = if !is_vanilla || is_wide || is_rough && (growth > 1.0 || stage.is_closed()) {
        Family::General
    } else if for_greeks || is_rough || growth > EVERYDAY_GROWTH || stage.stray_kink {
        Family::Vanilla
    } else {
        european(stage, claim.deviation)
    };

    let coarse_error = match (is_rough, claim.intervals.len()) {
        (false, _) => COARSE_SMOOTH,
        (true, 1) => COARSE_ROUGH,
        (true, _) => COARSE_AMONG_DATES,
    } * claim.deviation.min(1.0);
    Convergence { family, is_smooth: !is_rough, least_level: 0, coarse_error }
}

fn european(stage: &Stage, deviation: f64) -> Family {
    let cell = stage.mesh(1).spacing / deviation;
    if cell > EVERYDAY_CELL {
        return Family::Vanilla;
    }
    Family::Everyday {
        fourth_order: SPACE_OVER_TIME * (cell * cell * stage.steps as f64).powi(2),
        next_term: NEXT_TERM * deviation * (cell / USUAL_CELL).max(1.0).powi(4),
    }
}
