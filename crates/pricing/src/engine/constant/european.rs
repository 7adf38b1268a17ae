//! The price of an everyday European, whose grid needs no plan.
//!
//! With `f = y + drift T`, and the expiry as the unit of time, the undiscounted put obeys the heat
//! equation `w_tau = (deviation^2 / 2) w_ff` (Black and Scholes 1973). In units of its deviation that is
//! nearly the same problem for every contract. So one shape of grid serves them all, and the next
//! term of its error is known in advance.

use thetagrid_grid::Compact;
use thetagrid_solvers::{Method, Options};

use super::backward::Batch;
use super::kernel;
use super::plan::{self, Grading};
use super::problem::{Carried, StageProblem, Terms};
use crate::claim::{Derivatives, Point, Scenario};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Family, Limits, Specification};
use crate::error::PricingError;
use crate::line::{corrections, interpolate};
use crate::request::Request;
use crate::sensitivity::Quantities;

/// The widest deviation, and the most negative rate times the expiry, for which the bound below holds.
const MOST_DEVIATION: f64 = 1.0;
const MOST_GROWTH: f64 = 0.25;
/// The base grid's steps, and its narrowest cell in deviations. With narrower ones, so few steps would
/// not damp the kink.
const STEPS: usize = 4;
const LEAST_CELL: f64 = 0.6;
/// A bound on what two levels leave, in deviations, on the narrowest cells. Lower is quicker, and
/// misses more often.
const NEXT_TERM: f64 = 1.6e-4;
/// The leading errors in time and in space are multiples of one sixth derivative: `1 / (48 N^2)` for `N`
/// lengthening steps, and `-h^4 / 480` for a cell of `h` deviations. So one correction removes both.
const SPACE_OVER_TIME: f64 = -0.1;

pub(crate) struct European {
    solver: Options,
    allowance: f64,
    discount: f64,
    /// The base grid's cells, their width in deviations, and the node that the kink is on. There are no cells
    /// if the spot is out of the kink's reach.
    cells: usize,
    cell: f64,
    kink: usize,
    /// `w` today, at each node.
    values: Vec<f64>,
}

impl European {
    pub(crate) fn serves(scenario: &Scenario) -> bool {
        let claim = &scenario.claim;
        scenario.is_plain_european()
            && claim.deviation <= MOST_DEVIATION
            && -claim.intervals[0].coefficients.rate * claim.expiry() <= MOST_GROWTH
    }

    /// Samples the payoff, and states its march.
    fn state(&mut self, scenario: &Scenario, refinement: usize, problem: &mut StageProblem) {
        let (payoff, deviation) = (scenario.claim.payoff, scenario.claim.deviation);
        let (cell, kink) = (self.cell / refinement as f64, self.kink * refinement);
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        values.resize(self.cells * refinement + 1, 0.0);
        let (fall, mut x) = ((-cell * deviation).exp(), 1.0);
        for value in values[..kink].iter_mut().rev() {
            x *= fall;
            *value = payoff.at_exp(x);
        }
        let differences = [fall * fall, fall, 1.0, fall.recip()].map(|x| -payoff.at_exp(x));
        for (value, amount) in
            values[kink - 2..].iter_mut().zip(corrections(0.0, differences, false))
        {
            *value += amount;
        }
        values[0] = payoff.at_exp(x);

        let steps = STEPS * refinement;
        let Compact { mass, operator, .. } = Compact::new(0.5, 0.0, 0.0, cell);
        let terms = Terms {
            mass,
            operator,
            step_lengths: Grading::Lengthening.steps(steps).into(),
            rates: [0.0, 0.5 * deviation * deviation, 0.0],
            edges: [Carried::far(payoff, x), Carried::default(), Carried::default()],
            obstacle: Carried::fixed(f64::NEG_INFINITY),
            ratios: [1.0; 2],
            ..Terms::default()
        };
        *problem = StageProblem { steps, values, terms, ..StageProblem::default() };
    }
}

/// The `f` of a `y`, in deviations.
fn from_kink(Scenario { claim, .. }: &Scenario, y: f64) -> f64 {
    (y + claim.intervals[0].coefficients.drift() * claim.expiry()) / claim.deviation
}

impl Engine for European {
    type Batch = Batch;
    type Solution = Vec<f64>;

    fn new(
        _: &Request,
        scenario: &Scenario,
        Specification { spots, allowance, .. }: Specification,
        solver: Options,
    ) -> Self {
        let (claim, spot) = (&scenario.claim, from_kink(scenario, spots[0]));
        let discount = (-claim.intervals[0].coefficients.rate * claim.expiry()).exp();
        let (cells, kink, cell) = plan::around_kink(claim, allowance, spot).unwrap_or_default();
        let cell = cell.max(LEAST_CELL);
        Self { solver, allowance, discount, cells, cell, kink, values: Vec::new() }
    }

    fn convergence(&self, scenario: &Scenario) -> Convergence {
        let (cell, deviation) = (self.cell, scenario.claim.deviation);
        let family = Family::Everyday {
            fourth_order: SPACE_OVER_TIME * (cell * cell * STEPS as f64).powi(2),
            next_term: NEXT_TERM * deviation * (cell / LEAST_CELL).powi(4),
        };
        Convergence { family, is_smooth: true, least_level: 0, coarse_error: 0.0 }
    }

    fn cost(&self, refinement: usize) -> u64 {
        kernel::open_cost([self.cells, STEPS], refinement, self.solver.method())
    }

    fn limits(&self) -> Limits {
        let price = kernel::most_cost(self.solver.method());
        Limits { price, greeks: price }
    }

    fn truncation_error(&self) -> f64 {
        self.allowance
    }

    async fn solve(
        &mut self,
        batch: &Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        if self.cells == 0 {
            return Ok(0);
        } else if self.values.is_empty() {
            self.values = batch.spare_values();
        }
        let mut problem = batch.spare_problem();
        self.state(scenario, refinement, &mut problem);
        if self.solver.method() == Method::Auto {
            problem = batch.batcher.march(problem.shape(), problem).await;
        } else {
            kernel::march_through_matrix(self.solver, &mut problem)?;
        }
        self.values = batch.release(problem);
        Ok((self.values.len() * STEPS * refinement) as u64)
    }

    fn solution(&self) -> &Vec<f64> {
        &self.values
    }

    fn recycle(&mut self, batch: &Batch) {
        batch.recycle(&mut self.values);
    }

    fn read(&self, scenario: &Scenario, values: &Vec<f64>, point: Point, _: bool) -> Quantities {
        let (claim, spot) = (&scenario.claim, from_kink(scenario, point.y));
        let value = if self.cells > 0 {
            let refinement = (values.len() - 1) as f64 / self.cells as f64;
            interpolate::<8>(values, (self.kink as f64 + spot / self.cell) * refinement)[0]
        } else {
            let forward = claim.intervals[0].coefficients.carry() * claim.expiry();
            claim.payoff.at(point.y + forward).max(0.0)
        };
        scenario.quantities(point, Derivatives::new([self.discount * value, 0.0, 0.0]))
    }

    fn alignment_error(&self, _: &Scenario, _: &Vec<f64>, _: f64) -> Alignment {
        Alignment::default()
    }
}
