//! What a comparison needs of a problem, and what one run of it yields.

use thetagrid_solvers::{Error, Method, Options, Preconditioner};

use super::{Contestant, answer::Answer};

/// Something that solvers can be compared on.
pub trait Problem {
    /// The unknowns in one linear system.
    fn rows(&self) -> usize;

    /// Everything worth trying when no solver is named. Some may turn out not to apply.
    fn contestants(&self, options: &Options) -> Vec<Contestant>;

    /// The contestant that is meant by naming the method of `options`.
    fn named(&self, options: Options) -> Contestant {
        Contestant::solver(options)
    }

    /// Solves the whole problem once, from nothing.
    fn run(&self, contestant: &Contestant) -> Result<Run, Failure>;

    /// The residual at each iteration of one typical solve, whether or not it converges.
    fn history(&self, _contestant: &Contestant) -> Vec<f64> {
        Vec::new()
    }
}

/// One solver's work on one problem.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The solver that did the work, where that may differ from the one asked for.
    pub used: Option<Method>,
    /// The preconditioner in use, where `auto` may have chosen one.
    pub(super) preconditioner: Option<Preconditioner>,
    /// Seconds spent analysing, factoring, preconditioning and choosing omega.
    pub setup_seconds: f64,
    /// Seconds spent solving.
    pub solve_seconds: f64,
    /// The systems solved: the steps of a march, or the right-hand sides.
    pub solves: usize,
    /// Iterations, summed over the solves.
    pub iterations: usize,
    /// The bytes held in factors and work vectors.
    pub memory_bytes: usize,
    /// The worst solve's backward error or, under an obstacle, its complementarity residual.
    pub backward_error: f64,
    /// The relaxation factor of SOR, given or chosen.
    pub omega: Option<f64>,
    /// The price, on a pricing problem.
    pub price: Option<f64>,
    /// The price's distance from the exact value, where that is known.
    pub error: Option<f64>,
    pub(super) answer: Option<Answer>,
}

impl Run {
    /// Set-up and solves together.
    pub fn seconds(&self) -> f64 {
        self.setup_seconds + self.solve_seconds
    }
}

/// Why a solver has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    message: String,
    /// False if the solver is not for this kind of problem at all.
    pub(super) applies: bool,
}

impl Failure {
    /// The failure of a solver that was suited to try.
    pub fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), applies: true }
    }

    pub(super) fn unknown(contestant: &Contestant) -> Self {
        Self { message: format!("{contestant} does not apply to this problem"), applies: false }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let applies = !matches!(error, Error::NotApplicable { .. } | Error::InvalidOption { .. });
        Self { message: error.to_string(), applies }
    }
}
