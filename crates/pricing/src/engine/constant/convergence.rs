//! What is known in advance of a plan's error.

use super::plan::Plan;
use crate::claim::Claim;
use crate::engine::interface::{Convergence, Family};

/// Beyond this deviation, a vanilla's lowest levels are no guide to the rest.
const WIDE_DEVIATION: f64 = 1.0;

/// The usual error of the lowest levels, in deviations. It only chooses the first level, so a poor
/// figure costs time and not accuracy.
const COARSE_SMOOTH: f64 = 1.0 / 1e6;
const COARSE_ROUGH: f64 = 1.0 / 1.5e4;
const COARSE_AMONG_DATES: f64 = 1.0 / 2e5;

pub(super) fn of(claim: &Claim, plan: &Plan) -> Convergence {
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
    let is_wide = claim.deviation > WIDE_DEVIATION;
    let family = if !is_vanilla || is_wide || is_rough && (growth > 1.0 || stage.is_closed()) {
        Family::General
    } else {
        Family::Vanilla
    };

    let coarse_error = match (is_rough, claim.intervals.len()) {
        (false, _) => COARSE_SMOOTH,
        (true, 1) => COARSE_ROUGH,
        (true, _) => COARSE_AMONG_DATES,
    } * claim.deviation.min(1.0);
    Convergence { family, is_smooth: !is_rough, least_level: 0, coarse_error }
}
