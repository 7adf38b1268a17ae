//! The factor and solve phases.

use crate::{
    Choice, Error, LeastSquares, Matrix, Options, Report,
    analysis::{Engine, Plan},
    cost::Trial,
    direct::Refinement,
    kernels::{backward_error, check_length, check_matrix, finite_norm, norm},
};

/// A factored (or, for an iterative method, prepared) matrix. It solves without allocating, unless
/// `auto` has to change its method.
///
/// ```
/// use thetagrid_solvers::{CooMatrix, CsrMatrix, Method, Options, Solver};
///
/// let (rows, columns) = (vec![0, 0, 1, 1], vec![0, 1, 0, 1]);
/// let entries = CooMatrix::try_from_triplets(2, 2, rows, columns, vec![2.0, 1.0, 2.0, 3.0])?;
/// let a = CsrMatrix::from(&entries);
///
/// let mut solver = Solver::new(&a, &Options::new())?;
/// assert_eq!(solver.choice().method(), Method::Thomas);
/// let mut x = [0.0; 2];
/// solver.solve(&[4.0, 8.0], &mut x)?;
/// assert_eq!(x, [1.0, 2.0]);
///
/// solver.refactor(&(a * 2.0))?;
/// solver.solve(&[4.0, 8.0], &mut x)?;
/// assert_eq!(x, [0.5, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Solver {
    pub(crate) matrix: Matrix,
    pub(crate) options: Options,
    pub(crate) plan: Plan,
    /// Why the last factorisation failed, so that stale factors are never used.
    failure: Option<Error>,
}

impl Solver {
    /// Analyses and factors `a`, and keeps a copy of it.
    pub fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let (matrix, plan) = Plan::new(a, options)?;
        Self::from_plan(matrix, *options, plan)
    }

    pub(crate) fn from_plan(matrix: Matrix, options: Options, plan: Plan) -> Result<Self, Error> {
        let mut solver = Self { matrix, options, plan, failure: None };
        solver.factor()?;
        Ok(solver)
    }

    /// Factors new values, reusing the analysis and the storage. A matrix with another pattern
    /// is analysed afresh. After a failure, solves fail too until a matrix is accepted.
    pub fn refactor(&mut self, a: &Matrix) -> Result<(), Error> {
        let outcome = if a.pattern() == self.matrix.pattern() {
            self.matrix.values_mut().copy_from_slice(a.values());
            check_matrix(a).and_then(|()| self.factor())
        } else {
            Self::new(a, &self.options).map(|fresh| *self = fresh)
        };
        self.failure = outcome.clone().err();
        outcome
    }

    fn factor(&mut self) -> Result<(), Error> {
        self.plan.trial.iter_mut().for_each(Trial::restart);
        loop {
            let outcome = match &mut self.plan.engine {
                Engine::Direct(factors) => factors.factor(&self.matrix),
                Engine::Iterative(iteration) => iteration.prepare(&self.matrix),
            };
            let Err(error) = outcome else { return Ok(()) };
            self.plan = self.plan.next(&self.matrix, &self.options, error)?;
        }
    }

    /// Solves A x = b. An iterative method starts from the `x` passed in.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        check_length("right-hand side", b, self.matrix.nrows())?;
        check_length("solution", x, self.matrix.nrows())?;
        if let Some(plan) = self.plan.overtaken(&self.matrix, &self.options) {
            return self.start_again(plan, b, x);
        }
        // A direct solve would not have read x, so it need not hold a guess.
        if self.plan.trial.is_some() && !norm(x).is_finite() {
            x.fill(0.0);
        }
        match &mut self.plan.engine {
            Engine::Direct(factors) => {
                if factors.solve(b, x) {
                    return Ok(Report::default());
                }
                finite_norm("right-hand side", b).and(Err(Error::Overflow))
            }
            Engine::Iterative(iteration) => match iteration.solve(&self.matrix, b, x) {
                Ok(report) => {
                    self.plan.trial.iter_mut().for_each(|trial| trial.record(report.iterations));
                    Ok(report)
                }
                Err(error) => {
                    let plan = self.plan.next(&self.matrix, &self.options, error)?;
                    self.start_again(plan, b, x)
                }
            },
        }
    }

    fn start_again(&mut self, plan: Plan, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        self.plan = plan;
        self.failure = self.factor().err();
        x.fill(0.0);
        self.solve(b, x)
    }

    /// Solves for many right-hand sides, stored one after another as the columns of a dense
    /// matrix are. The report sums their iterations and holds the worst residual.
    pub fn solve_many(&mut self, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        let n = self.matrix.nrows();
        if !b.len().is_multiple_of(n) {
            check_length("right-hand side", b, n)?;
        }
        check_length("solution", x, b.len())?;
        let mut total = Report::default();
        for (b, x) in b.chunks(n).zip(x.chunks_mut(n)) {
            let report = self.solve(b, x)?;
            total.iterations += report.iterations;
            total.residual = report.residual.map(|r| r.max(total.residual.unwrap_or(0.0)));
        }
        Ok(total)
    }

    /// Polishes a direct method's solution by iterative refinement, which repairs the damage of
    /// growth during elimination, or of rows that differ in scale, and returns its backward error. It allocates.
    pub fn refine(&mut self, b: &[f64], x: &mut [f64]) -> Result<f64, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        check_length("right-hand side", b, self.matrix.nrows())?;
        check_length("solution", x, self.matrix.nrows())?;
        if let Engine::Direct(factors) = &mut self.plan.engine {
            Refinement::new(x.len()).run((&self.matrix, b), x, |r, z| _ = factors.solve(r, z));
        }
        Ok(backward_error(&self.matrix, x, b))
    }

    /// The method in use, and why.
    pub fn choice(&self) -> &Choice {
        &self.plan.choice
    }

    /// The relaxation factor of SOR, given or chosen.
    pub fn omega(&self) -> Option<f64> {
        match &self.plan.engine {
            Engine::Direct(_) => None,
            Engine::Iterative(iteration) => iteration.omega(),
        }
    }

    /// The bytes held in factors, preconditioner and work vectors, not counting the matrix.
    pub fn memory_bytes(&self) -> usize {
        8 * match &self.plan.engine {
            Engine::Direct(factors) => factors.words(),
            Engine::Iterative(iteration) => iteration.words(),
        }
    }

    /// The backward error at the start of the last solve and after each of its iterations, if
    /// [`Options::with_history`] asked for it. Between its checks of the true residual, a Krylov
    /// method reports that of its recurrence. If the rows have to be equilibrated, it is from then
    /// on the backward error of the equilibrated system.
    pub fn history(&self) -> &[f64] {
        match &self.plan.engine {
            Engine::Direct(_) => &[],
            Engine::Iterative(iteration) => iteration.history(),
        }
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solver").field("choice", self.choice()).finish_non_exhaustive()
    }
}

/// MATLAB's `A \ b`: picks a method, factors, solves and refines. For a rectangular matrix it gives
/// the shortest least-squares solution.
///
/// It does not look for near singularity or a short rank; [`Solver::condition`] and
/// [`LeastSquares::warning`] do.
///
/// ```
/// use thetagrid_solvers::{CsrMatrix, backslash};
///
/// let a = CsrMatrix::identity(2) * 4.0;
/// assert_eq!(backslash(&a, &[2.0, 8.0])?, [0.5, 2.0]);
/// # Ok::<(), thetagrid_solvers::Error>(())
/// ```
pub fn backslash(a: &Matrix, b: &[f64]) -> Result<Vec<f64>, Error> {
    let mut x = vec![0.0; a.ncols()];
    if LeastSquares::is_for(a, &Options::new()) {
        check_length("right-hand side", b, a.nrows())?;
        return LeastSquares::new(a, &Options::new())?.solve(b, &mut x).map(|_| x);
    }
    let mut solver = Solver::new(a, &Options::new())?;
    solver.solve(b, &mut x)?;
    solver.refine(b, &mut x)?;
    Ok(x)
}
