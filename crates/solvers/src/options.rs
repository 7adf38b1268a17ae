//! What the caller asks of a solver.

use std::time::{Duration, Instant};

use crate::{Error, Method, Preconditioner, memory};

/// Fixed sweeps have no convergence test to end them, so a mistyped count would never finish.
const MOST_SWEEPS: usize = 10_000_000;

/// The method and its settings. The defaults are those of a backslash.
///
/// A setting that the method cannot honour, such as omega for Thomas, is refused when the solver
/// is made.
///
/// ```
/// use thetagrid_solvers::{Method, Options};
///
/// let lecture = Options::new().with_method(Method::Psor).with_omega(1.5).with_sweeps(10);
/// assert_eq!(lecture.method(), Method::Psor);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) omega: Option<f64>,
    pub(crate) sweeps: Option<usize>,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) preconditioner: Option<Preconditioner>,
    pub(crate) restart: usize,
    pub(crate) memory_budget: usize,
    pub(crate) history: bool,
    pub(crate) right_hand_sides: usize,
    pub(crate) parallel: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Method> for Options {
    fn from(method: Method) -> Self {
        Self::new().with_method(method)
    }
}

impl Options {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            method: Method::Auto,
            omega: None,
            sweeps: None,
            tolerance: 1e-13,
            max_iterations: None,
            time_limit: None,
            preconditioner: None,
            restart: 30,
            memory_budget: 4usize.saturating_mul(1 << 30),
            history: false,
            right_hand_sides: 1,
            parallel: false,
        }
    }

    /// Names the method, in place of [`Method::Auto`].
    #[must_use]
    pub const fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the relaxation factor of SOR, between 0 and 2. By default it is a little above Young's.
    #[must_use]
    pub const fn with_omega(self, omega: f64) -> Self {
        Self { omega: Some(omega), ..self }
    }

    /// Makes a stationary method do exactly this many sweeps, up to ten million, with no
    /// convergence test.
    #[must_use]
    pub const fn with_sweeps(self, sweeps: usize) -> Self {
        Self { sweeps: Some(sweeps), ..self }
    }

    /// Sets the [backward error](crate::backward_error) at which an iteration stops. Default 1e-13.
    /// The [row-wise one](crate::rowwise_backward_error) must also be within ten times this.
    #[must_use]
    pub const fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Limits the iterations of one solve. The default is 100,000, falling to 2,000 as the
    /// matrix grows, so that a hopeless solve ends in seconds.
    #[must_use]
    pub const fn with_max_iterations(self, limit: usize) -> Self {
        Self { max_iterations: Some(limit), ..self }
    }

    /// Stops the iterations of one solve after this long. A factorisation is never interrupted.
    #[must_use]
    pub const fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Preconditions a Krylov method. By default a named method has none, and `auto` chooses.
    #[must_use]
    pub const fn with_preconditioner(self, preconditioner: Preconditioner) -> Self {
        Self { preconditioner: Some(preconditioner), ..self }
    }

    /// Sets how many basis vectors GMRES keeps before it restarts. Default 30.
    #[must_use]
    pub const fn with_restart(self, restart: usize) -> Self {
        Self { restart, ..self }
    }

    /// Sets the bytes that a banded, sparse or dense factorisation may take. Default 4 GiB.
    /// Past it `auto` goes iterative, and a named method is refused.
    #[must_use]
    pub const fn with_memory_budget(self, bytes: usize) -> Self {
        Self { memory_budget: bytes, ..self }
    }

    /// Keeps the residual of every iteration, for [`Solver::history`](crate::Solver::history).
    #[must_use]
    pub const fn with_history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Tells `auto` how many solves one matrix will serve, since many repay a factorisation.
    /// Default 1. If there turn out to be more, it factors once iterating has cost as much.
    #[must_use]
    pub const fn with_right_hand_sides(self, count: usize) -> Self {
        Self { right_hand_sides: if count == 0 { 1 } else { count }, ..self }
    }

    /// Lets an iteration share its products with a large matrix among the threads of the current
    /// `rayon` pool. The results have the same bits for any number of them. Default off.
    #[must_use]
    pub const fn with_parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// The same settings for another method, less those that it cannot honour.
    #[must_use]
    pub fn adapted_to(self, method: Method) -> Self {
        Self {
            method,
            omega: self.omega.filter(|_| method.takes_omega()),
            sweeps: self.sweeps.filter(|_| method.is_stationary()),
            preconditioner: self.preconditioner.filter(|_| method.is_krylov()),
            ..self
        }
    }

    /// The method asked for.
    pub const fn method(&self) -> Method {
        self.method
    }

    /// The relaxation factor, if one was given.
    pub const fn omega(&self) -> Option<f64> {
        self.omega
    }

    /// The fixed number of sweeps, if one was given.
    pub const fn sweeps(&self) -> Option<usize> {
        self.sweeps
    }

    /// The preconditioner, if one was given.
    pub const fn preconditioner(&self) -> Option<Preconditioner> {
        self.preconditioner
    }

    /// The backward error at which an iteration stops.
    pub const fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The time limit, if one was given.
    pub const fn time_limit(&self) -> Option<Duration> {
        self.time_limit
    }

    /// The bytes that a factorisation may take.
    pub const fn memory_budget(&self) -> usize {
        self.memory_budget
    }

    /// Checks that each setting is in range, and that the method can honour it.
    pub fn validate(&self) -> Result<(), Error> {
        let method = self.method;
        let refuse = |option, value: &dyn ToString, remedy: &str| {
            Err(Error::InvalidOption { option, value: value.to_string(), remedy: remedy.into() })
        };
        let unused = |users| format!("it is for {users}, and the solver is {method}");
        match self.omega {
            Some(omega) if !(omega > 0.0 && omega < 2.0) => {
                return refuse(
                    "omega",
                    &format!("{omega:?}"),
                    "SOR converges only for 0 < omega < 2",
                );
            }
            Some(omega) if !method.takes_omega() => {
                return refuse("omega", &format!("{omega:?}"), &unused("sor and psor"));
            }
            _ => {}
        }
        match self.sweeps {
            Some(sweeps) if !(1..=MOST_SWEEPS).contains(&sweeps) => {
                return refuse(
                    "sweeps",
                    &sweeps,
                    &format!("use at least 1 and at most {MOST_SWEEPS}"),
                );
            }
            Some(sweeps) if !method.is_stationary() => {
                return refuse("sweeps", &sweeps, &unused("jacobi, gauss-seidel, sor and psor"));
            }
            _ => {}
        }
        let may_be_krylov =
            method.is_krylov() || matches!(method, Method::Auto | Method::PolicyIteration);
        match self.preconditioner {
            Some(kind) if kind != Preconditioner::None && !may_be_krylov => {
                return refuse("preconditioner", &kind, &unused("cg, minres, bicgstab and gmres"));
            }
            _ => {}
        }
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            let tolerance = format!("{:?}", self.tolerance);
            return refuse("tolerance", &tolerance, "use a value between 0 and 1, like 1e-10");
        }
        if self.max_iterations == Some(0) {
            return refuse("iteration limit", &0, "use at least 1");
        }
        if !(1..=1000).contains(&self.restart) {
            return refuse("restart", &self.restart, "use 1 to 1000 basis vectors");
        }
        Ok(())
    }

    /// When a solve that starts now must end.
    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.time_limit.and_then(|limit| Instant::now().checked_add(limit))
    }

    /// Refuses a factorisation of `words` 8-byte numbers that would not fit the budget, or the
    /// memory that there is.
    pub(crate) fn afford(&self, method: Method, words: usize) -> Result<(), Error> {
        self.afford_more(method, 0, words)
    }

    /// The same, for `words` more on top of those already `held`.
    pub(crate) fn afford_more(
        &self,
        method: Method,
        held: usize,
        words: usize,
    ) -> Result<(), Error> {
        let (needed, budget) = (held.saturating_add(words).saturating_mul(8), self.memory_budget);
        if needed > budget {
            return Err(Error::OverBudget { method, needed, budget });
        }
        memory::require(method, words)
    }
}
