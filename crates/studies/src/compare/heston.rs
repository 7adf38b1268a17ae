//! A march under Heston's model, where matA has nine entries a row, as a problem to compare on.

use thetagrid_pricing::heston::Grid;
use thetagrid_pricing::{Exercise, Pricer, PricingError, Request};
use thetagrid_solvers::{Method, Options, Preconditioner};

use super::{Contestant, Failure, Problem, Run, answer::Answer};

/// Errors are measured from the price at this tolerance, as a share of the spot.
const REFERENCE_TOLERANCE: f64 = 1e-6;

/// Every time step of one Heston contract on one grid.
///
/// ```
/// use thetagrid_pricing::{Contract, Heston, Market, Request, heston::Grid};
/// use thetagrid_studies::compare::{Comparison, HestonMarch};
///
/// let model = Heston::new(0.04).with_reversion(2.0, 0.04).with_vol_of_vol(0.3);
/// let request = Request::new(Contract::put(100.0, 1.0), Market::new(100.0).with_heston(model));
/// let march = HestonMarch::new(request, Grid::with_proportions(32), &Comparison::default_options())?;
/// assert_eq!(Comparison::new().with_repeats(1).run(&march)?.ranking().len(), 5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct HestonMarch {
    request: Request,
    grid: Grid,
    /// The options that select ADI.
    splitting: Options,
    reference: f64,
}

impl HestonMarch {
    /// The request's tolerance plays no part. Of `options`, only the memory budget does.
    ///
    /// # Errors
    /// If the contract cannot be priced on this grid, or the grid is past the budget.
    pub fn new(request: Request, grid: Grid, options: &Options) -> Result<Self, PricingError> {
        let splitting = Options::new().with_memory_budget(options.memory_budget());
        grid.measure(&request, &splitting)?;
        let tolerance = REFERENCE_TOLERANCE * request.market().spot();
        let fine = Pricer::new().price(&request.clone().with_tolerance(tolerance));
        let reference = fine.or_else(|error| error.best_effort().copied().ok_or(error))?.price;
        Ok(Self { request, grid, splitting, reference })
    }

    /// The same contract on another grid.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn on(&self, grid: Grid) -> Result<Self, PricingError> {
        grid.measure(&self.request, &self.splitting)?;
        Ok(Self { grid, ..self.clone() })
    }

    /// The size of the grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// Whether each step is a complementarity problem.
    pub fn is_american(&self) -> bool {
        *self.request.contract().exercise() == Exercise::American
    }
}

impl Problem for HestonMarch {
    fn rows(&self) -> usize {
        self.grid.node_count()
    }

    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        let options =
            options.with_preconditioner(options.preconditioner().unwrap_or(Preconditioner::Ilu0));
        let methods =
            [Method::Auto, Method::BandedLu, Method::SparseLu, Method::Bicgstab, Method::Gmres];
        let projected = self.is_american().then_some(Method::Psor);
        methods
            .into_iter()
            .chain(projected)
            .map(|method| self.named(options.adapted_to(method)))
            .collect()
    }

    /// `auto` is ADI, as it is for the pricer.
    fn named(&self, options: Options) -> Contestant {
        match options.method() {
            Method::Auto => Contestant::other(
                "adi",
                "it splits each step into tridiagonal solves, which have no fill and run many at a time in SIMD",
            ),
            _ => Contestant::solver(options),
        }
    }

    fn run(&self, contestant: &Contestant) -> Result<Run, Failure> {
        let options = contestant.options().unwrap_or(self.splitting);
        let measured = self.grid.measure(&self.request, &options).map_err(|error| match error {
            PricingError::Solver(error) => (*error).into(),
            other => Failure::new(other),
        })?;
        Ok(Run {
            // A linear solver keeps its own name inside policy iteration.
            used: measured.solver.filter(|&used| used != Method::PolicyIteration),
            setup_seconds: measured.cost.setup_seconds,
            solve_seconds: measured.cost.solve_seconds,
            solves: measured.solves,
            iterations: measured.iterations,
            memory_bytes: measured.cost.memory_bytes,
            backward_error: measured.cost.backward_error,
            omega: measured.omega,
            price: Some(measured.price),
            error: Some((measured.price - self.reference).abs()),
            // ADI is another scheme, with another error.
            answer: contestant.options().map(|_| {
                let spot = self.request.market().spot();
                Answer::of_price(measured.price, spot, measured.cost.backward_error)
            }),
        })
    }

    /// The last step. Under an obstacle the linear solvers have no history of their own.
    fn history(&self, contestant: &Contestant) -> Vec<f64> {
        let has_history = |options: &Options| match self.is_american() {
            true => options.method().is_complementarity(),
            false => options.method().is_iterative(),
        };
        let options = contestant.options().filter(has_history);
        let measured =
            options.and_then(|it| self.grid.measure(&self.request, &it.with_history(true)).ok());
        measured.map(|measured| measured.history).unwrap_or_default()
    }
}
