//! A continuous average, as the limit of midpoint fixings.
//!
//! Their error is of second order in their spacing, like the grid's. So a level multiplies the
//! fixings along with the cells, and one extrapolation removes both.

use thetagrid_solvers::Options;

use super::alignment::Alignment;
use super::constant::{Batch, Constant, Solution};
use super::interface::{Convergence, Engine, Limits, Specification};
use crate::claim::{Point, Scenario};
use crate::error::PricingError;
use crate::request::Request;
use crate::sensitivity::Quantities;

/// A level has a stage for each fixing, and a change of mesh costs far more than its two steps.
const COST_OF_FIXINGS: u64 = 20;

pub(crate) struct Midpoint {
    request: Request,
    specification: Specification,
    solver: Options,
    /// The price that the specification's unit of `u` stands for.
    unit: f64,
    /// The grids for the fewest fixings, and those for the level being solved.
    base: Constant,
    level: Option<Constant>,
    solution: (Scenario, Solution),
}

impl Engine for Midpoint {
    type Batch = Batch;
    /// Each level is a claim of its own.
    type Solution = (Scenario, Solution);

    fn new(
        request: &Request,
        scenario: &Scenario,
        specification: Specification,
        solver: Options,
    ) -> Self {
        let base = Constant::new(request, scenario, specification, solver);
        let unit = scenario.unit(scenario.claim.spot);
        let solution = (scenario.clone(), Solution::default());
        Self { request: request.clone(), specification, solver, unit, base, level: None, solution }
    }

    fn convergence(&self, scenario: &Scenario) -> Convergence {
        Convergence { least_level: 1, ..self.base.convergence(scenario) }
    }

    fn cost(&self, refinement: usize) -> u64 {
        COST_OF_FIXINGS * self.base.cost(refinement)
    }

    fn limits(&self) -> Limits {
        let limits = self.base.limits();
        Limits { greeks: (COST_OF_FIXINGS * limits.greeks).min(limits.price), ..limits }
    }

    fn truncation_error(&self) -> f64 {
        self.base.truncation_error()
    }

    fn is_resolved(&self) -> bool {
        self.base.is_resolved()
    }

    async fn solve(
        &mut self,
        batch: &Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let fixed = Scenario::new(&self.request, scenario.bump, refinement)?;
        // A bumped scenario takes the unbumped one's grid.
        self.level.take_if(|_| scenario.bump.is_none());
        let engine = self.level.get_or_insert_with(|| {
            let spot = fixed.claim.spot;
            let allowance = self.specification.allowance * self.unit / fixed.unit(spot);
            let spots = [fixed.point(spot).y; 2];
            let specification = Specification { spots, allowance, ..self.specification };
            Constant::new(&self.request, &fixed, specification, self.solver)
                .between_fixings(refinement)
        });
        let work = engine.solve(batch, &fixed, 1).await?;
        self.solution = (fixed, engine.solution().clone());
        Ok(work)
    }

    fn solution(&self) -> &Self::Solution {
        &self.solution
    }

    fn read(
        &self,
        scenario: &Scenario,
        (fixed, solution): &Self::Solution,
        point: Point,
        greeks: bool,
    ) -> Quantities {
        let spot = fixed.claim.spot * (point.spot / scenario.claim.spot);
        self.base.read(fixed, solution, fixed.point(spot), greeks)
    }

    fn alignment_error(&self, _: &Scenario, _: &Self::Solution, _: f64) -> Alignment {
        Alignment::default()
    }
}
