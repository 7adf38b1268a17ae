//! Heston's model on one grid of a given size, to compare solvers on.
//!
//! To price under it to a tolerance, give the market [the model](crate::Market::with_heston) and use
//! a [`Pricer`](crate::Pricer).

use std::time::Instant;

use thetagrid_solvers::{Error, Method, Options};

use crate::claim::{SMALL_DEVIATION, Scenario};
use crate::engine::plane::Size;
use crate::engine::{Engine, Plane};
use crate::error::PricingError;
use crate::march::{Cost, StepSolver};
use crate::refine::Goal;
use crate::request::Request;
use crate::sensitivity::Quantity;
use crate::validate::validate;

/// The most nodes times steps in one measured run: several seconds' worth.
const MOST_WORK: f64 = 2e9;

/// The size of a grid in the spot, the variance and time. The contract decides where its nodes lie.
///
/// ```
/// use thetagrid_pricing::{Contract, Heston, Market, Request, heston::Grid};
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
    /// The solver's share of the march. ADI's is the whole march, all counted as solving; it never
    /// forms matA, so its backward error is left at zero.
    pub cost: Cost,
    /// The solver that took the coupled steps, or `None` for ADI.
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

    /// Prices `request` on this grid and measures the cost. [`Method::Auto`] is ADI; any other
    /// method solves the coupled step.
    ///
    /// # Errors
    /// If the request is not a valid one under Heston, or the solver fails. A grid that is too
    /// small, too slow or past the memory budget is refused before it is allocated.
    pub fn measure(
        self,
        request: &Request,
        options: &Options,
    ) -> Result<Measurement, PricingError> {
        if request.market.heston().is_none() {
            let remedy = "this grid is for Heston's model; give its five parameters";
            return Err(PricingError::invalid("heston_v0", format_args!("missing"), remedy));
        }
        validate(request)?;
        let scenario = Scenario::of(request)?;
        let point = scenario.point(scenario.claim.spot);
        if scenario.claim.deviation < SMALL_DEVIATION || scenario.immediate(point).is_some() {
            let remedy = "it needs time, some variance, and a spot inside its barriers";
            return Err(PricingError::unsupported("a grid", "a price that is certain", remedy));
        }
        let specification =
            Goal::new(request, &scenario, false).specification(&scenario, [point.y; 2]);
        let (plane, size) = (Plane::new(request, &scenario, specification, *options), self.size());
        self.afford(&plane, options)?;

        let mut solver = plane.step_solver(size, *options).map(StepSolver::metered);
        let started = Instant::now();
        let surface = plane.solve_on(&scenario.claim, size, solver.as_mut())?;
        let solve_seconds = started.elapsed().as_secs_f64();
        let price = plane.read(&scenario, &surface, point, false)[Quantity::Price];
        let memory_bytes = Plane::bytes_per_node(Method::Auto) * self.node_count();
        let split = Cost { solve_seconds, memory_bytes, ..Cost::default() };
        let solver = solver.as_ref();
        let choice = solver.and_then(StepSolver::choice);
        Ok(Measurement {
            price: Some(price).filter(|price| price.is_finite()).ok_or(PricingError::Overflow)?,
            cost: solver.map_or(split, StepSolver::cost),
            solver: choice.map(|(choice, _)| choice.method()),
            omega: choice.and_then(|(_, omega)| omega),
            solves: plane.step_count(size),
            iterations: solver.map_or(0, |solver| solver.tally().iterations),
            history: solver.map_or(&[][..], StepSolver::history).to_vec(),
        })
    }

    fn size(self) -> Size {
        [self.spot_steps, self.variance_nodes, self.time_steps]
    }

    fn afford(self, plane: &Plane, options: &Options) -> Result<(), PricingError> {
        let sizes = [
            ("space_steps", self.spot_steps, 8),
            ("variance_nodes", self.variance_nodes, 4),
            ("time_steps", self.time_steps, 1),
        ];
        if let Some((field, size, least)) = sizes.into_iter().find(|(_, size, least)| size < least)
        {
            return Err(PricingError::invalid(field, size, format!("use at least {least}")));
        }
        let (method, budget) = (options.method(), options.memory_budget());
        let needed = self.node_count().saturating_mul(Plane::bytes_per_node(method));
        if needed > budget {
            let [needed, budget] = [needed, budget].map(|bytes| bytes.div_ceil(1 << 20));
            let remedy = format!(
                "the grid needs {needed} MiB, over the memory budget of {budget} MiB; use fewer"
            );
            return Err(PricingError::invalid("space_steps", self.spot_steps, remedy));
        }
        let work = plane.work(self.size()) as f64;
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
