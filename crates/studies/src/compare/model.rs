//! A march on the pricer's stretched grid, as a problem to compare on. Under Heston's model or on two
//! assets matA has up to nine entries a row. Under a local vol or jumps it has three, and the jump
//! term stays outside it.

use thetagrid_pricing::{Exercise, Grid, Pricer, PricingError, Request};
use thetagrid_solvers::{Method, Options, Preconditioner};

use super::contestant::linear_solvers;
use super::{Contestant, Failure, Problem, Run, answer::Answer};

/// Errors are measured from the price at this tolerance, as a share of the default one.
const REFERENCE_TOLERANCE: f64 = 0.1;

/// A [`ModelMarch`] under Heston's model.
pub type HestonMarch = ModelMarch;

/// Every time step of one contract on one grid, under Heston's model, a local vol or jumps, or on
/// two assets.
///
/// ```
/// use thetagrid_pricing::{Contract, Grid, Heston, Market, Request};
/// use thetagrid_studies::compare::{Comparison, ModelMarch};
///
/// let model = Heston::new(0.04).with_reversion(2.0, 0.04).with_vol_of_vol(0.3);
/// let request = Request::new(Contract::put(100.0, 1.0), Market::new(100.0).with_heston(model));
/// let march = ModelMarch::new(request, Grid::with_proportions(32), &Comparison::default_options())?;
/// assert_eq!(Comparison::new().with_repeats(1).run(&march)?.ranking().len(), 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct ModelMarch {
    request: Request,
    grid: Grid,
    /// The options that select the pricer's own steps.
    splitting: Options,
    reference: f64,
}

impl ModelMarch {
    /// The request's tolerance plays no part. Of `options`, only the memory budget does.
    ///
    /// # Errors
    /// If the contract cannot be priced on this grid, or the grid is past the budget.
    pub fn new(request: Request, grid: Grid, options: &Options) -> Result<Self, PricingError> {
        let splitting = Options::new().with_memory_budget(options.memory_budget());
        grid.measure(&request, &splitting)?;
        let usual = Request::new(request.contract().clone(), request.market().clone()).tolerance();
        let tolerance = REFERENCE_TOLERANCE * usual;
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

    /// Whether the grid has a second axis, for Heston's variance or for a second asset.
    pub fn is_plane(&self) -> bool {
        let market = self.request.market();
        market.heston().is_some() || market.second_asset().is_some()
    }

    /// The contract and its market.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// Whether each step is a complementarity problem.
    pub fn is_american(&self) -> bool {
        *self.request.contract().exercise() == Exercise::American
    }
}

impl Problem for ModelMarch {
    fn rows(&self) -> usize {
        self.grid.node_count()
    }

    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        if !self.is_plane() {
            let is_wanted = |it: &&Method| {
                **it == Method::Auto || (self.is_american() && it.is_complementarity())
            };
            let own = Method::ALL.iter().filter(is_wanted).map(|&it| options.adapted_to(it));
            return own.chain(linear_solvers(options, false)).map(|it| self.named(it)).collect();
        }
        let methods =
            [Method::Auto, Method::BandedLu, Method::SparseLu, Method::Bicgstab, Method::Gmres];
        let stronger = [Preconditioner::Ilut, Preconditioner::Amg]
            .map(|kind| options.adapted_to(Method::Bicgstab).with_preconditioner(kind));
        let stronger = stronger.into_iter().filter(|_| options.preconditioner().is_none());
        let projected = self.is_american().then(|| options.adapted_to(Method::Psor));
        let usual = methods.into_iter().map(|method| options.adapted_to(method));
        usual.chain(stronger).chain(projected).map(|it| self.named(it)).collect()
    }

    /// As for the pricer, `auto` is ADI or the kernel, and on a plane a Krylov method has ILU(0).
    fn named(&self, options: Options) -> Contestant {
        match options.method() {
            Method::Auto if !self.is_plane() => Contestant::other(
                "auto",
                "the pricer's kernel eliminates on the three bands themselves, and never forms matA",
            ),
            Method::Auto => Contestant::other(
                "adi",
                "it splits each step into tridiagonal solves, which have no fill and run many at a time in SIMD",
            ),
            method if method.is_krylov() && self.is_plane() => {
                let kind = options.preconditioner().unwrap_or(Preconditioner::Ilu0);
                Contestant::solver(options.with_preconditioner(kind))
            }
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
            preconditioner: None,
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
