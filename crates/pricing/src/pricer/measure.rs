//! One solve on a stretched grid of a given size, to compare solvers on.

use std::time::Instant;

use thetagrid_solvers::{Error, Method, Options};

use super::worker::{Choice, Worker};
use crate::claim::{SMALL_DEVIATION, Scenario};
use crate::engine::{Engine, Plane, PlaneSolver, TwoAssets, Variable};
use crate::error::PricingError;
use crate::march::{Cost, MatrixStepper, StepSolver};
use crate::refine::{Goal, Settings};
use crate::request::Request;
use crate::sensitivity::{Quantity, Wanted};
use crate::validate::validate;

/// The most nodes times steps in one measured run: several seconds' worth.
const MOST_WORK: f64 = 2e9;

/// The size of a grid in the spot, the variance and time. The contract decides where its nodes lie.
/// With two assets, the steps in the spot run across the payoff's kink, and the nodes in the variance
/// along it.
///
/// ```
/// use thetagrid_pricing::{Contract, Heston, Market, Request, Grid};
/// use thetagrid_solvers::Method;
///
/// let model = Heston::new(0.04).with_reversion(2.0, 0.04).with_vol_of_vol(0.3);
/// let request = Request::new(Contract::put(100.0, 1.0), Market::new(100.0).with_heston(model));
/// let grid = Grid::with_proportions(48);
/// let split = grid.measure(&request, &Method::Auto.into())?;
/// let coupled = grid.measure(&request, &Method::SparseLu.into())?;
/// assert!((split.price - coupled.price).abs() < 0.01);
/// # Ok::<(), thetagrid_pricing::PricingError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    spot_steps: usize,
    variance_nodes: usize,
    time_steps: usize,
}

/// What one solve gave, and what it cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The price on this grid, with no extrapolation.
    pub price: f64,
    /// The solver's share of the march. For [`Method::Auto`] it is the whole march, all counted as
    /// solving; that never forms matA, so its backward error is left at zero.
    pub cost: Cost,
    /// The solver that took the steps through matA, or `None` for [`Method::Auto`].
    pub solver: Option<Method>,
    /// The relaxation factor of SOR, given or chosen.
    pub omega: Option<f64>,
    /// The time steps taken.
    pub solves: usize,
    /// Iterations, summed over the steps.
    pub iterations: usize,
    /// The residual at each iteration of the last step, if the options asked for it.
    pub history: Vec<f64>,
}

impl Grid {
    /// A grid of `spot_steps + 1` by `variance_nodes` nodes. Dates add to the time steps.
    pub fn new(spot_steps: usize, variance_nodes: usize, time_steps: usize) -> Self {
        Self { spot_steps, variance_nodes, time_steps }
    }

    /// A grid in the spot alone, for a local vol or jumps without Heston's model.
    pub fn line(spot_steps: usize, time_steps: usize) -> Self {
        Self::new(spot_steps, 1, time_steps)
    }

    /// The grid with half as many variance nodes, and time steps, as `spot_steps`.
    pub fn with_proportions(spot_steps: usize) -> Self {
        Self::new(spot_steps, spot_steps.div_ceil(2), spot_steps.div_ceil(2))
    }

    /// The steps in the spot.
    pub fn spot_steps(self) -> usize {
        self.spot_steps
    }

    /// The nodes in the variance.
    pub fn variance_nodes(self) -> usize {
        self.variance_nodes
    }

    /// The steps in time.
    pub fn time_steps(self) -> usize {
        self.time_steps
    }

    /// The unknowns of one step: the rows of matA.
    pub fn node_count(self) -> usize {
        self.spot_steps.saturating_add(1).saturating_mul(self.variance_nodes)
    }

    /// Prices `request` on this grid and measures the cost. [`Method::Auto`] is ADI in the plane, and
    /// the pricer's own kernel on a [line](Self::line). Any other method solves matA.
    ///
    /// # Errors
    /// If the request is not a valid one under Heston, a local vol or jumps, or on two assets, or the
    /// solver fails. A grid that is too small, too slow or past the memory budget is refused before it
    /// is allocated.
    pub fn measure(
        self,
        request: &Request,
        options: &Options,
    ) -> Result<Measurement, PricingError> {
        if request.market.beyond_black_scholes().is_none()
            && !request.contract.payoff.is_on_two_assets()
        {
            let remedy = "this grid is for Heston's model, a local vol, jumps or two assets; give its parameters";
            return Err(PricingError::invalid("heston_v0", format_args!("missing"), remedy));
        }
        validate(request)?;
        let scenario = Scenario::of(request)?;
        let point = scenario.point(scenario.claim.spot);
        if scenario.claim.deviation < SMALL_DEVIATION || scenario.immediate(point).is_some() {
            let remedy = "it needs time, some variance, and a spot inside its barriers";
            return Err(PricingError::unsupported("a grid", "a price that is certain", remedy));
        }
        let specification = Goal::new(request, &scenario, Wanted::Price)
            .specification::<Plane>(&scenario, [point.y; 2]);
        let size = [self.spot_steps, self.variance_nodes, self.time_steps];
        let each = PlaneSolver::bytes_per_node(options.method());
        let plane_solver =
            |steps| PlaneSolver::new(*options).for_steps(steps).map(StepSolver::metered);

        let (started, price, solves, solver) =
            Worker::run_one(Settings::default(), async |worker| {
                if let Choice::Plane = Choice::of(request, &scenario) {
                    let engine = Plane::new(request, &scenario, specification, *options);
                    self.afford(4, engine.layout.work(size), each, options)?;
                    let solves = engine.layout.step_count(size[2]);
                    let (mut solver, started) = (plane_solver(solves), Instant::now());
                    let surface = engine.solve_on(&scenario.claim, size, solver.as_mut()).await?;
                    Ok((started, engine.read(&scenario, &surface, point, false), solves, solver))
                } else if let Choice::TwoAssets = Choice::of(request, &scenario) {
                    let engine = TwoAssets::new(request, &scenario, specification, *options);
                    self.afford(4, engine.work(size), each, options)?;
                    let solves = engine.step_count(size[2]);
                    let (mut solver, started) = (plane_solver(solves), Instant::now());
                    let surface = engine.solve_on(&scenario, size, solver.as_mut())?;
                    Ok((started, engine.read(&scenario, &surface, point, false), solves, solver))
                } else {
                    if self.variance_nodes != 1 {
                        return Err(PricingError::invalid(
                            "variance_nodes",
                            self.variance_nodes,
                            "without Heston's model there is one",
                        ));
                    }
                    let engine = Variable::new(request, &scenario, specification, *options);
                    self.afford(
                        1,
                        engine.layout.work(size),
                        each.max(Variable::BYTES_PER_NODE),
                        options,
                    )?;
                    let mut stepper =
                        engine.stepper(size[2]).map(|it| MatrixStepper::new(it.solver.metered()));
                    let started = Instant::now();
                    let sheets = engine
                        .solve_on(&worker.variable, &scenario, size, stepper.as_mut(), None)
                        .await?;
                    Ok((
                        started,
                        engine.read(&scenario, &sheets, point, false),
                        engine.layout.step_count(size[2]),
                        stepper.map(|it| it.solver),
                    ))
                }
            })?;
        let solve_seconds = started.elapsed().as_secs_f64();
        let each = if self.variance_nodes == 1 {
            Variable::BYTES_PER_NODE
        } else {
            PlaneSolver::bytes_per_node(Method::Auto)
        };
        let own = Cost { solve_seconds, memory_bytes: each * self.node_count(), ..Cost::default() };
        let solver = solver.as_ref();
        let choice = solver.and_then(StepSolver::choice);
        Ok(Measurement {
            price: Some(price[Quantity::Price])
                .filter(|price| price.is_finite())
                .ok_or(PricingError::Overflow)?,
            cost: solver.map_or(own, StepSolver::cost),
            solver: choice.map(|(choice, _)| choice.method()),
            omega: choice.and_then(|(_, omega)| omega),
            solves,
            iterations: solver.map_or(0, |solver| solver.tally().iterations),
            history: solver.map_or(&[][..], StepSolver::history).to_vec(),
        })
    }

    /// `each` is the bytes for each node.
    fn afford(
        self,
        least_variances: usize,
        work: u64,
        each: usize,
        options: &Options,
    ) -> Result<(), PricingError> {
        let sizes = [
            ("space_steps", self.spot_steps, 8),
            ("variance_nodes", self.variance_nodes, least_variances),
            ("time_steps", self.time_steps, 1),
        ];
        if let Some((field, size, least)) = sizes.into_iter().find(|(_, size, least)| size < least)
        {
            return Err(PricingError::invalid(field, size, format!("use at least {least}")));
        }
        let (method, budget) = (options.method(), options.memory_budget());
        let needed = self.node_count().saturating_mul(each);
        if needed > budget {
            let [needed, budget] = [needed, budget].map(|bytes| bytes.div_ceil(1 << 20));
            let remedy = format!(
                "the grid needs {needed} MiB, over the memory budget of {budget} MiB; use fewer"
            );
            return Err(PricingError::invalid("space_steps", self.spot_steps, remedy));
        }
        let work = work as f64;
        if work > MOST_WORK {
            let reason = format!(
                "the grid has {work:.1e} nodes times steps, and the limit is {MOST_WORK:.0e}; use a \
                 coarser one"
            );
            return Err(Error::TooSlow { method, reason }.into());
        }
        Ok(())
    }
}
