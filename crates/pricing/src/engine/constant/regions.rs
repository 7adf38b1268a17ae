//! The early-exercise boundary over time, recorded at every step of one fine solve.

use thetagrid_solvers::{Method, Options};

use super::backward::{Backward, Batch};
use super::kernel;
use super::plan::Plan;
use super::trace::{Recorded, Trace};
use crate::claim::{Claim, SMALL_DEVIATION};
use crate::engine::interface::Specification;
use crate::error::PricingError;
use crate::line::Slice;
use crate::valuation::ExerciseRegion;

const FINEST_REFINEMENT: usize = 128;
/// About how many times are reported.
const TIMES: usize = 250;

/// The regions of a claim that has some, from today to expiry.
pub(crate) async fn exercise_regions(
    batch: &Batch,
    claim: &Claim,
    solver: Options,
) -> Result<Vec<ExerciseRegion>, PricingError> {
    let specification = Specification { for_all_times: true, ..Specification::for_boundary(claim) };
    let (method, most_cost) = (solver.method(), kernel::most_cost(solver.method()));
    let plan = (claim.deviation >= SMALL_DEVIATION).then(|| Plan::new(claim, &specification));
    let Some(plan) =
        plan.filter(|plan| plan.resolved && kernel::cost(plan, 2, method) <= most_cost)
    else {
        let with = "a vol or an expiry of zero, or nearly";
        return Err(PricingError::unsupported("an exercise boundary", with, "give larger ones"));
    };
    let mut refinement = FINEST_REFINEMENT;
    while refinement > 2 && kernel::cost(&plan, refinement, method) > most_cost / 10 {
        refinement /= 2;
    }
    let (solver, mut trace) = ((method != Method::Auto).then_some(&solver), Trace::default());
    let backward = Backward { batch, solver, claim, plan: &plan, refinement, scale: 1.0 };
    backward.solve(&mut Slice::default(), Some(Recorded::ExerciseRegion), &mut trace).await?;

    let stride =
        trace.records.iter().map(|record| record.entries.len()).sum::<usize>().div_ceil(TIMES);
    let mut regions = Vec::new();
    for record in trace.records.iter().rev() {
        let (stage, steps) = (&record.stage, record.entries.len() - 1);
        for (step, &ends) in record.entries.iter().enumerate().rev() {
            let is_reported = match step {
                0 => stage.opens && claim.decides_at(stage.interval),
                // The first steps of a stage are too short for its mesh to place the boundary.
                _ => claim.american && step > steps / 64 && (steps - step) % stride == 0,
            };
            regions.extend(is_reported.then(|| claim.region(stage.time_after(step, steps), ends)));
        }
    }
    Ok(regions)
}
