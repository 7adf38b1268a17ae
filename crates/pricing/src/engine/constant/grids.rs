//! One contract's grids, as refinement sees them.

use thetagrid_solvers::{Method, Options};

use super::backward::{Backward, Batch};
use super::contact::ContactSet;
use super::plan::{Grading, Plan};
use super::trace::{Recorded, Trace};
use super::tracking::Tracking;
use super::{alignment, convergence, kernel};
use crate::claim::{Point, Scenario};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Limits, LocalRefinement, Specification};
use crate::error::PricingError;
use crate::line::Slice;
use crate::request::Request;
use crate::sensitivity::Quantities;

/// Greeks that have not settled on a grid of this cost, or twice it under local refinement, are left
/// as they are. More buys accuracy only right beside the exercise boundary.
const MOST_COST_FOR_GREEKS: u64 = 1_000_000;
/// The most local refinements, and how near the boundary a spot must be to gain by one, in deviations
/// over the last stage: for a price, and for its greeks.
const MOST_DEPTH: u32 = 4;
const NEAR: [f64; 2] = [0.45, 0.5];
/// The cells to which smooth pasting places the boundary.
const BOUNDARY_ERROR: f64 = 0.1;

pub(crate) struct Constant {
    specification: Specification,
    solver: Options,
    plan: Plan,
    /// For a knock-in, the plan of the option that it becomes.
    underlying: Option<Plan>,
    tracking: Tracking,
    trace: Trace,
    solution: Solution,
}

#[derive(Clone, Default)]
pub(crate) struct Solution {
    slice: Slice,
    contact: ContactSet,
    refinement: usize,
    /// The alignment error that was seen on the way.
    alignment_error: f64,
}

impl Constant {
    /// Refines the grid of a continuous average. Its stages already multiply with the refinement, so
    /// each keeps two steps, but for those in which the payoff's kink is still sharp.
    pub(crate) fn between_fixings(mut self, refinement: usize) -> Self {
        for (index, stage) in self.plan.stages.iter_mut().enumerate() {
            stage.cells *= refinement;
            stage.steps = (4 * refinement / (index + 1)).next_power_of_two().max(2);
            stage.grading = if index == 0 { Grading::Lengthening } else { Grading::Even };
        }
        self
    }

    fn plans(&self) -> impl Iterator<Item = &Plan> {
        [&self.plan].into_iter().chain(&self.underlying)
    }
}

impl Engine for Constant {
    type Batch = Batch;
    type Solution = Solution;

    /// A hard strike in a batch of its like, against a solve that has a batch to itself.
    const COST_ALONE: Option<u64> = Some(6_000);

    #[inline(always)]
    fn new(
        _: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self {
        let claim = &scenario.claim;
        let underlying = claim.knocks_in().then(|| {
            Plan::new(
                &claim.underlying(),
                &Specification { for_all_times: true, local: None, ..specification },
            )
        });
        let plan = Plan::new(claim, &specification);
        let (tracking, trace, solution) = Default::default();
        Self { specification, solver, plan, underlying, tracking, trace, solution }
    }

    fn convergence(&self, scenario: &Scenario) -> Convergence {
        convergence::of(&scenario.claim, &self.plan)
    }

    fn cost(&self, refinement: usize) -> u64 {
        self.plans().map(|plan| kernel::cost(plan, refinement, self.solver.method())).sum()
    }

    fn limits(&self) -> Limits {
        let price = kernel::most_cost(self.solver.method());
        let greeks = MOST_COST_FOR_GREEKS * if self.specification.local.is_some() { 2 } else { 1 };
        Limits { price, greeks: greeks.min(price) }
    }

    fn truncation_error(&self) -> f64 {
        self.specification.allowance
    }

    fn is_resolved(&self) -> bool {
        self.plans().all(|plan| plan.resolved)
    }

    async fn solve(
        &mut self,
        batch: &Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let (claim, scale) = (&scenario.claim, self.tracking.scale(scenario.bump));
        let solver = (self.solver.method() != Method::Auto).then_some(&self.solver);
        let backward = Backward { batch, solver, claim, plan: &self.plan, refinement, scale };
        let (slice, trace) = (&mut self.solution.slice, &mut self.trace);
        if let Some((plan, barriers)) = self.underlying.as_ref().zip(claim.barriers) {
            let underlying = Backward { claim: &claim.underlying(), plan, ..backward };
            Box::pin(underlying.solve(slice, Some(Recorded::Values(barriers.levels)), trace))
                .await?;
        }
        backward.solve(slice, None, trace).await?;
        (self.solution.refinement, self.solution.alignment_error) = (refinement, trace.finish());

        if self.plan.stages.last().is_some_and(|stage| stage.obstacle) {
            self.solution.contact = ContactSet::find(claim, &self.solution.slice, 0.0);
            self.tracking.note(scenario.bump, claim, self.solution.contact.boundary_near(0.0));
        }
        Ok(self.plans().map(|plan| plan.work(refinement)).sum())
    }

    fn solution(&self) -> &Solution {
        &self.solution
    }

    fn recycle(&mut self, batch: &Batch) {
        batch.recycle(&mut self.solution.slice.values);
    }

    #[inline]
    fn read(
        &self,
        scenario: &Scenario,
        solution: &Solution,
        point: Point,
        greeks: bool,
    ) -> Quantities {
        scenario.quantities(point, solution.contact.read(&solution.slice, point.y, greeks))
    }

    fn alignment_error(&self, scenario: &Scenario, solution: &Solution, y: f64) -> Alignment {
        let (claim, refinement, mut error) = (
            &scenario.claim,
            solution.refinement,
            Alignment::in_value(0.0, solution.alignment_error),
        );
        if let Some(underlying) = &self.underlying {
            error.later += alignment::at_knock_in(claim, underlying, refinement);
        }
        if claim.intervals.len() > 1 {
            error.later += alignment::in_later_intervals(claim, &self.plan, refinement, y);
        }
        if let Some(boundary) = solution.contact.boundary_near(y) {
            error.today = alignment::today(scenario, boundary, solution.slice.mesh.spacing, y);
            if boundary.distance(y).abs() < BOUNDARY_ERROR * solution.slice.mesh.spacing {
                error.in_curvature = boundary.jump;
            }
            if let Some(local) = self.specification.local {
                let wide = &self.plan.stages
                    [self.plan.stages.len().saturating_sub(1 + local.depth as usize)];
                error.later +=
                    alignment::before_local_refinement(claim, wide, refinement, boundary, y);
            }
        }
        error
    }

    fn narrowing(&self, scenario: &Scenario) -> f64 {
        let last = self.plan.stages.last().filter(|stage| stage.obstacle);
        last.map_or(1.0, |stage| (stage.times[1] / scenario.claim.expiry()).sqrt())
    }

    /// What upsets a price beside the boundary is the last of the march. Over a short time the spot
    /// goes nowhere far, so a narrow mesh covers it, and is much finer for the same number of cells.
    fn local_refinement(&self, scenario: &Scenario, y: f64) -> Option<LocalRefinement> {
        let solution = &self.solution;
        let (boundary, spacing) = (solution.contact.boundary_near(y)?, solution.slice.mesh.spacing);
        let deviation = scenario.claim.intervals[0].vol * self.plan.stages.last()?.times[1].sqrt();
        let near = NEAR[usize::from(self.specification.for_greeks)] * deviation;
        let is_beside = -spacing < boundary.distance(y) && boundary.distance(y) < near;
        let exercised =
            if boundary.free_side > 0.0 { boundary.position - spacing } else { f64::NEG_INFINITY };
        let last = self.specification.local.unwrap_or(LocalRefinement { depth: 0, exercised });
        (is_beside && last.depth < MOST_DEPTH)
            .then_some(LocalRefinement { depth: last.depth + 1, ..last })
    }

    fn refine_locally(&mut self, scenario: &Scenario, local: LocalRefinement) {
        (self.specification.local, self.solution.contact) = (Some(local), ContactSet::default());
        self.plan = Plan::new(&scenario.claim, &self.specification);
    }
}
