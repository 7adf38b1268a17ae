//! One solve on one grid: a rung of the pricer's ladder, or a run in a comparison of solvers.

use std::time::Instant;

use thetagrid_solvers::{Error, Method, Options};

use super::adi::Adi;
use super::coupled::Coupled;
use super::domain::Domain;
use super::operator::Operator;
use super::problem::Terms;
use super::schedule::{Stretch, stretches};
use super::surface::Surface;
use super::{check, is_settled};
use crate::march::{Cost, StepSolver};
use crate::validate::validate;
use crate::{Contract, Exercise, Heston, Market, PricingError, Request};

/// The most nodes times steps in one measured run, and the most node updates in the iterations of
/// one march. Each is several seconds' worth.
const MOST_WORK: f64 = 2e9;
const MOST_UPDATES: f64 = 5e8;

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
    pub(super) spot_steps: usize,
    pub(super) variance_nodes: usize,
    pub(super) time_steps: usize,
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
    /// A grid of `spot_steps + 1` by `variance_nodes` nodes. Exercise dates add to the time steps.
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
        let Request { contract, market, .. } = request;
        let remedy = "this grid is for Heston's model; give its five parameters";
        let missing = || PricingError::invalid("heston_v0", format_args!("missing"), remedy);
        let model = market.heston().ok_or_else(missing)?;
        validate(request)?;
        check(request, model)?;
        if is_settled(request, model) {
            let remedy = "it needs time, some variance, and a spot inside its barriers";
            return Err(PricingError::unsupported("a grid", "a price that is certain", remedy));
        }
        let domain = Domain::new(request, model, &[contract.strike]);
        let job = Job { contract, market, model, domain: &domain };
        self.afford(job, options)?;

        let mut solver = job.solver(self, *options).map(StepSolver::metered);
        let started = Instant::now();
        let surface = job.solve(self, solver.as_mut())?;
        let solve_seconds = started.elapsed().as_secs_f64();
        let [price, ..] = surface.read(market, model, contract.strike);
        let memory_bytes = Adi::BYTES_PER_NODE * self.node_count();
        let split = Cost { solve_seconds, memory_bytes, ..Cost::default() };
        let solver = solver.as_ref();
        let choice = solver.and_then(StepSolver::choice);
        Ok(Measurement {
            price: Some(price).filter(|price| price.is_finite()).ok_or(PricingError::Overflow)?,
            cost: solver.map_or(split, StepSolver::cost),
            solver: choice.map(|(choice, _)| choice.method()),
            omega: choice.and_then(|(_, omega)| omega),
            solves: job.step_count(self),
            iterations: solver.map_or(0, |solver| solver.tally().iterations),
            history: solver.map_or(&[][..], StepSolver::history).to_vec(),
        })
    }

    fn afford(self, job: Job<'_>, options: &Options) -> Result<(), PricingError> {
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
        let each =
            if method == Method::Auto { Adi::BYTES_PER_NODE } else { Coupled::BYTES_PER_NODE };
        let needed = self.node_count().saturating_mul(each);
        if needed > budget {
            let [needed, budget] = [needed, budget].map(|bytes| bytes.div_ceil(1 << 20));
            let remedy = format!(
                "the grid needs {needed} MiB, over the memory budget of {budget} MiB; use fewer"
            );
            return Err(PricingError::invalid("space_steps", self.spot_steps, remedy));
        }
        let work = job.work(self) as f64;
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

/// Everything about a solve but its size and its solver.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub(super) contract: &'a Contract,
    pub(super) market: &'a Market,
    pub(super) model: Heston,
    pub(super) domain: &'a Domain,
}

impl Job<'_> {
    /// Whether a boundary keeps the solution rough all through its life.
    pub(super) fn has_boundary(self) -> bool {
        self.contract.exercise == Exercise::American || self.domain.has_barrier()
    }

    fn stretches(self, grid: Grid) -> Vec<Stretch> {
        stretches(self.contract, grid.time_steps, self.has_boundary())
    }

    fn step_count(self, grid: Grid) -> usize {
        self.stretches(grid).iter().fold(0, |sum, stretch| sum.saturating_add(stretch.steps))
    }

    /// Nodes times steps.
    pub(super) fn work(self, grid: Grid) -> u64 {
        (grid.node_count() as u64).saturating_mul(self.step_count(grid) as u64)
    }

    /// The solver of the coupled step, or none for ADI.
    pub(super) fn solver(self, grid: Grid, options: Options) -> Option<StepSolver> {
        let is_coupled = options.method() != Method::Auto;
        is_coupled
            .then(|| StepSolver::new(options).with_budget(self.step_count(grid), MOST_UPDATES))
    }

    pub(super) fn solve(
        self,
        grid: Grid,
        solver: Option<&mut StepSolver>,
    ) -> Result<Surface, PricingError> {
        let Self { contract, market, model, domain } = self;
        let remedy = "the barriers are too close together to put a mesh between them";
        let meshes =
            domain.meshes(grid).ok_or_else(|| match contract.barrier.and_then(|it| it.upper) {
                Some(upper) => PricingError::invalid("upper_barrier", upper, remedy),
                None => PricingError::Overflow,
            })?;
        let (operator, stretches) = (Operator::new(model, meshes), self.stretches(grid));
        let terms = Terms { contract, market, domain, operator: &operator };
        let values = match solver {
            None => terms.solve(&stretches, &mut Adi::new(&operator))?,
            Some(solver) => terms.solve(&stretches, &mut Coupled::new(&operator, solver))?,
        };
        let (frame, discount) = (terms.frame(0.0), terms.compounding(0.0).recip());
        Ok(Surface { operator, values, frame, discount })
    }
}
