//! A scheme's whole march, European or American, as a problem to compare solvers on.

use thetagrid_pricing::scheme::{Scheme, SchemeError, Start, System, closed_form};
use thetagrid_pricing::{Contract, Market};
use thetagrid_solvers::{Complementarity, Method, Options};

use super::{
    Contestant, Failure, Problem, Run, answer::Answer, contestant::linear_solvers,
    system::linear_history,
};

/// The most rows for dense LU, and the most if it must factor afresh for each exercise region.
const SMALL: usize = 1200;
const SMALL_WITH_EXERCISE: usize = 300;

/// Every time step of one contract on one grid.
#[derive(Clone, Debug)]
pub struct March {
    scheme: Scheme,
    contract: Contract,
    market: Market,
    first_step: System,
    lambda: f64,
}

impl March {
    /// The scheme's own solver plays no part.
    ///
    /// # Errors
    /// If no solver could price the contract on this grid.
    pub fn new(scheme: Scheme, contract: Contract, market: Market) -> Result<Self, SchemeError> {
        let direct = scheme.with_solver(Method::Auto).with_start(Start::Previous);
        let lambda = direct.measure(&contract, &market)?.0.lambda;
        let sweeping = scheme.with_solver(Options::from(Method::Psor).with_sweeps(1));
        let first_step = sweeping.first_step(&contract, &market)?;
        Ok(Self { scheme, contract, market, first_step, lambda })
    }

    /// The same march with this many space steps.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn resized(&self, space_steps: usize) -> Result<Self, SchemeError> {
        self.on(self.scheme.with_space_steps(space_steps))
    }

    /// The same march with the whole number of time steps that comes closest to `lambda`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn at_lambda(&self, lambda: f64) -> Result<Self, SchemeError> {
        let time_steps = (self.scheme.time_steps() as f64 * self.lambda / lambda).round();
        self.on(self.scheme.with_time_steps((time_steps as usize).max(1)))
    }

    fn on(&self, scheme: Scheme) -> Result<Self, SchemeError> {
        Self::new(scheme, self.contract.clone(), self.market.clone())
    }

    /// The form, the time scheme and the grid.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// σ² dt / (2 dx²), which sets the matrix's condition number at about 1 + 4 λ.
    pub fn lambda(&self) -> f64 {
        self.lambda
    }

    /// Whether each step is a complementarity problem.
    pub fn is_american(&self) -> bool {
        self.first_step.obstacle.is_some()
    }
}

impl Problem for March {
    fn rows(&self) -> usize {
        self.scheme.space_steps() + 1
    }

    /// No ILU(0) variants are added: on a tridiagonal matrix it is the Thomas algorithm in disguise.
    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        let small = if self.is_american() { SMALL_WITH_EXERCISE } else { SMALL };
        let projected =
            Method::ALL.iter().filter(|method| self.is_american() && method.is_complementarity());
        let projected = projected.map(|&method| options.adapted_to(method));
        projected
            .chain(linear_solvers(options, self.rows() <= small))
            .map(Contestant::solver)
            .collect()
    }

    fn run(&self, contestant: &Contestant) -> Result<Run, Failure> {
        let options = contestant.options().ok_or_else(|| Failure::unknown(contestant))?;
        let start = if contestant.is_iterative() { self.scheme.start() } else { Start::Previous };
        let scheme = self.scheme.with_solver(options).with_start(start);
        let (solution, cost) =
            scheme.measure(&self.contract, &self.market).map_err(|error| match error {
                SchemeError::Solver(error) => error.into(),
                other => Failure::new(other),
            })?;
        // A linear solver keeps its own name inside policy iteration.
        let used = solution.solver.method();
        Ok(Run {
            used: (used != Method::PolicyIteration).then_some(used),
            preconditioner: None,
            setup_seconds: cost.setup_seconds,
            solve_seconds: cost.solve_seconds,
            solves: scheme.time_steps(),
            iterations: solution.iterations,
            memory_bytes: cost.memory_bytes,
            backward_error: cost.backward_error,
            omega: solution.omega,
            price: Some(solution.price),
            error: closed_form(&self.contract, &self.market)
                .map(|exact| (solution.price - exact).abs()),
            answer: Some(Answer::of_price(solution.price, self.market.spot(), cost.backward_error)),
        })
    }

    /// The first step back from expiry. Under an obstacle the linear solvers have no history of
    /// their own, and policy iteration's stands for them all.
    fn history(&self, contestant: &Contestant) -> Vec<f64> {
        let System { matrix, rhs, obstacle, start, .. } = &self.first_step;
        let mut w = start.clone();
        match (contestant.options(), obstacle) {
            (Some(options), None) => linear_history(matrix, rhs, w, options),
            (Some(options), Some(obstacle)) if options.method().is_complementarity() => {
                let Ok(mut solver) = Complementarity::new(matrix, &options.with_history(true))
                else {
                    return Vec::new();
                };
                // A failure has a history too.
                let _ = solver.solve(rhs, obstacle, &mut w);
                solver.history().to_vec()
            }
            _ => Vec::new(),
        }
    }
}
