//! The early-exercise boundary over time, noted at every step of one fine solve.

use super::layout::plan::{Brief, Plan};
use super::restate::claim::Claim;
use super::restate::coefficients::SMALL_DEVIATION;
use super::restate::scenario::Scenario;
use super::solve::descent::Descent;
use super::solve::period::{Period, Shape};
use super::solve::schedule::{Engine, Task};
use super::solve::watch::{Subject, Watch};
use super::values::piecewise::Workspace;
use crate::{Exercise, ExerciseRegion, PricingError, Request};

const FINEST_REFINEMENT: usize = 128;
/// About how many times are reported.
const TIMES: usize = 250;

/// The regions of a valid request, from today to expiry.
pub(crate) fn exercise_boundary(
    request: &Request,
    engine: Engine,
) -> Result<Vec<ExerciseRegion>, PricingError> {
    let refuse =
        |with, remedy| Err(PricingError::unsupported("an exercise boundary", with, remedy));
    if request.contract.exercise == Exercise::European {
        return refuse("European exercise", "set exercise to american or bermudan");
    }
    if request.market.heston().is_some() {
        return refuse("a Heston model", "its boundary depends on the variance too; give a vol");
    }
    let claim = Scenario::all(request, false, 1)?.swap_remove(0).claim;
    if claim.knocks_in() {
        return refuse(
            "a knock-in",
            "once in, it has the boundary of the option without a barrier",
        );
    }
    if claim.is_digital() && request.contract.exercise == Exercise::American || claim.size == 0.0 {
        return refuse("an American digital", "it is exercised when the spot touches the strike");
    }

    // The boundary lies within a few deviations of the strike, or of where interest equals yield.
    let ratios = claim.intervals.iter().map(|part| part.coefficients).map(|c| c.discount / c.carry);
    let deepest = ratios.filter(|ratio| *ratio > 0.0).fold(1.0, f64::min).ln();
    let spots = [deepest.max(-7.0) - (3.0 * claim.deviation).min(4.0), 0.0];
    let brief = Brief {
        spots,
        allowance: 1e-10 * claim.size,
        for_greeks: true,
        whole_life: true,
        focus: None,
    };
    let plan = (claim.deviation >= SMALL_DEVIATION).then(|| Plan::new(&claim, &brief));
    let Some(plan) = plan.filter(|plan| plan.resolved && plan.cost(2) <= engine.most_work()) else {
        return refuse("a vol or an expiry of zero, or nearly", "give larger ones");
    };
    let mut refinement = FINEST_REFINEMENT;
    while refinement > 2 && plan.cost(refinement) > engine.most_work() / 10 {
        refinement /= 2;
    }
    let mut survey = Survey { claim, plan, descent: Descent::default(), failure: None };
    survey.descent.restart(refinement, 1.0, Some(Subject::ExerciseRegion));
    let Survey { claim, descent, failure, .. } = engine.run_one(survey);
    failure.map_or_else(|| Ok(regions(&claim, &descent.trace.watches)), |error| Err(error.into()))
}

fn regions(claim: &Claim, watches: &[Watch]) -> Vec<ExerciseRegion> {
    let stride = watches.iter().map(|watch| watch.notes.len()).sum::<usize>().div_ceil(TIMES);
    let walls =
        claim.corridor.filter(|corridor| corridor.continuous).map(|corridor| corridor.levels);
    let [low_wall, high_wall] = walls.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
    let mut regions = Vec::new();
    for watch in watches.iter().rev() {
        let (last, date) = (watch.notes.len() - 1, &claim.intervals[watch.stage.interval].date);
        let decides =
            date.bermudan || date.time == claim.expiry() || claim.american && date.pays_dividend();
        for (index, &[low, high]) in watch.notes.iter().enumerate().rev() {
            // The first steps of a stage are too short for its mesh to place the boundary.
            let between_dates = index > last / 64 && (last - index) % stride == 0;
            if if index == 0 {
                watch.stage.opens && decides
            } else {
                claim.american && between_dates
            } {
                let [a, b] = [low.max(low_wall), high.min(high_wall)].map(|y| claim.spot_at(y));
                let spots = (low <= high).then_some((a.min(b), a.max(b)));
                regions.push(ExerciseRegion { time: watch.time(index), spots });
            }
        }
    }
    regions
}

struct Survey {
    claim: Claim,
    plan: Plan,
    descent: Descent,
    failure: Option<thetagrid_solvers::Error>,
}

impl Task for Survey {
    fn shape(&self) -> Option<Shape> {
        self.descent.shape(&self.plan)
    }

    fn begin(&mut self, period: &mut Period, workspace: &mut Workspace) {
        self.descent.begin(&self.claim, &self.plan, period, workspace);
    }

    fn end(&mut self, period: &mut Period) {
        self.descent.end(&self.claim, &self.plan, period);
    }

    fn fail(&mut self, error: thetagrid_solvers::Error) {
        self.failure = Some(error);
    }
}
