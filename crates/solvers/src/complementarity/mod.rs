//! The linear complementarity problem of early exercise.
//!
//! With the rows of A w = b scaled to a positive diagonal, find w with
//!
//! A w ≥ b,  w ≥ e,  (A w - b) · (w - e) = 0.

mod brennan_schwartz;
mod policy;
mod problem;
mod psor;

use brennan_schwartz::BrennanSchwartz;
use policy::PolicyIteration;
use problem::{Problem, Scaling};
use psor::Psor;

use crate::{
    Choice, Error, Matrix, Method, Options, Report,
    direct::require_tridiagonal,
    kernels::{check_matrix, finite_norm},
};

/// Solves A w ≥ b, w ≥ e with equality in one or the other in each row, where each row is first
/// scaled to a positive diagonal. The obstacle e may be -∞ where there is none.
///
/// - `auto` and `brennan-schwartz` take two projected eliminations of a tridiagonal matrix. The
///   answer is checked, and finished by policy iteration in the rare case that it falls short.
/// - `psor` sweeps from the `w` passed in.
/// - `policy-iteration`, and `auto` on a wider matrix, solve a linear system for each guess at the
///   contact set. Any linear method that is named solves those systems.
///
/// ```
/// use thetagrid_solvers::{Complementarity, CsrMatrix, Options};
///
/// let mut solver = Complementarity::new(&CsrMatrix::identity(3), &Options::new())?;
/// let mut w = [0.0; 3];
/// solver.solve(&[1.0, 2.0, 3.0], &[2.5, 2.5, 2.5], &mut w)?;
/// assert_eq!(w, [2.5, 2.5, 3.0]);
/// # Ok::<(), thetagrid_solvers::Error>(())
/// ```
pub struct Complementarity {
    matrix: Matrix,
    scaling: Scaling,
    options: Options,
    choice: Choice,
    engine: Engine,
    /// Why the last factorisation failed, so that stale factors are never used.
    failure: Option<Error>,
}

enum Engine {
    Psor(Box<Psor>),
    /// With the policy iteration that finishes its work, once that has been needed.
    BrennanSchwartz(BrennanSchwartz, Option<Box<PolicyIteration>>),
    Policy(Box<PolicyIteration>),
}

impl Complementarity {
    /// Analyses and factors `a`, and keeps a copy of it.
    pub fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        options.validate()?;
        check_matrix(a)?;
        let mut scaling = Scaling::default();
        scaling.measure(a, options.method)?;
        let sweeps = || Engine::BrennanSchwartz(BrennanSchwartz::new(a.nrows()), None);
        let (choice, engine) = match (options.method, require_tridiagonal(a, options.method)) {
            (Method::Psor, _) => {
                (Choice::named(Method::Psor), Engine::Psor(Box::new(Psor::new(a, options))))
            }
            (Method::BrennanSchwartz, tridiagonal) => {
                tridiagonal.map(|()| (Choice::named(Method::BrennanSchwartz), sweeps()))?
            }
            (Method::Auto, Ok(())) => {
                (Choice::new(Method::BrennanSchwartz, "the matrix is tridiagonal"), sweeps())
            }
            _ => {
                let policy = PolicyIteration::new(a, options)?;
                (policy.choice(), Engine::Policy(Box::new(policy)))
            }
        };
        let mut solver =
            Self { matrix: a.clone(), scaling, options: *options, choice, engine, failure: None };
        solver.factor()?;
        Ok(solver)
    }

    /// Takes new values, reusing the analysis and the storage. A matrix with another pattern is
    /// analysed afresh. After a failure, solves fail too until a matrix is accepted.
    pub fn refactor(&mut self, a: &Matrix) -> Result<(), Error> {
        let outcome = if a.pattern() == self.matrix.pattern() {
            self.matrix.values_mut().copy_from_slice(a.values());
            check_matrix(a)
                .and_then(|()| self.scaling.measure(a, self.options.method))
                .and_then(|()| self.factor())
        } else {
            Self::new(a, &self.options).map(|fresh| *self = fresh)
        };
        self.failure = outcome.clone().err();
        outcome
    }

    fn factor(&mut self) -> Result<(), Error> {
        match &mut self.engine {
            Engine::Psor(psor) => psor.prepare(&self.matrix)?,
            Engine::BrennanSchwartz(sweeps, policy) => {
                sweeps.factor(&self.matrix);
                policy.iter_mut().for_each(|policy| policy.forget_factors());
            }
            Engine::Policy(policy) => policy.forget_factors(),
        }
        Ok(())
    }

    /// Solves for `w`, starting from the `w` passed in. Where the obstacle binds, `w` equals it
    /// exactly. The report holds the [`complementarity_residual`].
    pub fn solve(&mut self, b: &[f64], obstacle: &[f64], w: &mut [f64]) -> Result<Report, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let problem = Problem::new(&self.matrix, &self.scaling, b, obstacle, w)?;
        match &mut self.engine {
            Engine::Psor(psor) => {
                finite_norm("first guess", w).and_then(|_| psor.solve(&problem, w))
            }
            Engine::Policy(policy) => {
                finite_norm("first guess", w).and_then(|_| policy.solve(&problem, w))
            }
            Engine::BrennanSchwartz(sweeps, finisher) => {
                if let Some(residual) = sweeps.solve(&problem, w) {
                    return Ok(Report { residual: Some(residual), ..Report::default() });
                }
                let policy = match finisher {
                    Some(policy) => policy,
                    None => {
                        let options = self.options.adapted_to(Method::PolicyIteration);
                        finisher.insert(Box::new(PolicyIteration::new(&self.matrix, &options)?))
                    }
                };
                policy.solve(&problem, w)
            }
        }
    }

    /// The method in use, and why. A linear method that was named runs inside policy iteration.
    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The relaxation factor of SOR, given or chosen.
    pub fn omega(&self) -> Option<f64> {
        match &self.engine {
            Engine::Psor(psor) => psor.omega(),
            Engine::Policy(policy) => policy.linear().omega(),
            Engine::BrennanSchwartz(..) => None,
        }
    }

    /// The bytes held in factors and work vectors, not counting the matrix.
    pub fn memory_bytes(&self) -> usize {
        let words = match &self.engine {
            Engine::Psor(psor) => psor.words(),
            Engine::BrennanSchwartz(sweeps, policy) => {
                sweeps.words() + policy.as_ref().map_or(0, |policy| policy.words())
            }
            Engine::Policy(policy) => policy.words(),
        };
        8 * (words + self.matrix.nrows())
    }

    /// The residual at the start of the last solve and after each sweep or policy step, if
    /// [`Options::with_history`] asked for it.
    pub fn history(&self) -> &[f64] {
        match &self.engine {
            Engine::Psor(psor) => psor.history(),
            Engine::Policy(policy) => policy.history(),
            Engine::BrennanSchwartz(..) => &[],
        }
    }
}

impl std::fmt::Debug for Complementarity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Complementarity").field("choice", &self.choice).finish_non_exhaustive()
    }
}

/// |min(A w - b, w - e)| / (|A| |w| + |b|) in the infinity norm, with the rows of A and b scaled
/// to a unit diagonal. It is zero exactly at a solution, and infinite for input that
/// [`Complementarity`] would refuse.
pub fn complementarity_residual(a: &Matrix, w: &[f64], b: &[f64], obstacle: &[f64]) -> f64 {
    let mut scaling = Scaling::default();
    check_matrix(a)
        .and_then(|()| scaling.measure(a, Method::Auto))
        .and_then(|()| Problem::new(a, &scaling, b, obstacle, w))
        .map_or(f64::INFINITY, |problem| problem.residual(w))
}
