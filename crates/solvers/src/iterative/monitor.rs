//! The one stopping rule: counts iterations, tests residuals and keeps their history.

use std::time::Instant;

use crate::{Error, Matrix, Options, Report, Stop, kernels::relative};

/// A residual this many times its first value has diverged. BiCGSTAB and over-relaxed SOR can
/// rise by many orders of magnitude and still come down.
const DIVERGENCE: f64 = 1e16;
/// A singular matrix lets x grow until any residual looks small beside |A| |x|. So the residual,
/// with the rounding in it, must also be below this share of |b|.
const LOOSEST_RELATIVE_RESIDUAL: f64 = 1e-3;
/// Checks of the true residual that may pass without a new lowest value.
const STAGNATION_CHECKS: usize = 100;

/// The test of a residual, for a system with these norms.
#[derive(Clone, Copy, Default)]
pub(crate) struct Criterion {
    matrix_norm: f64,
    b_norm: f64,
    tolerance: f64,
}

impl Criterion {
    pub(crate) fn new(matrix_norm: f64, b_norm: f64, tolerance: f64) -> Self {
        Self { matrix_norm, b_norm, tolerance }
    }

    /// The same test, at no less than this tolerance.
    pub(super) fn at_least(self, tolerance: f64) -> Self {
        Self { tolerance: self.tolerance.max(tolerance), ..self }
    }

    /// The same test, at a multiple of its tolerance.
    pub(super) fn times(self, factor: f64) -> Self {
        Self { tolerance: factor * self.tolerance, ..self }
    }

    /// The backward error.
    pub(super) fn error(self, r_norm: f64, x_norm: f64) -> f64 {
        relative(r_norm, self.matrix_norm * x_norm + self.b_norm)
    }

    pub(super) fn is_met(self, r_norm: f64, x_norm: f64) -> bool {
        let rounding = f64::EPSILON * self.matrix_norm * x_norm;
        self.error(r_norm, x_norm) <= self.tolerance
            && r_norm + rounding <= self.b_norm * self.tolerance.max(LOOSEST_RELATIVE_RESIDUAL)
    }
}

pub(crate) struct Monitor {
    options: Options,
    limit: usize,
    /// The iterations that a solve may need, if there is another way that would then be quicker.
    pub(super) allowance: Option<usize>,
    /// The first backward error and the least, by which its pace is judged.
    progress: Option<(f64, f64)>,
    deadline: Option<Instant>,
    criterion: Criterion,
    iterations: usize,
    /// The latest backward error.
    error: f64,
    /// The residual past which the iteration has diverged, once the first is known.
    ceiling: Option<f64>,
    lowest: f64,
    checks_since_lowest: usize,
    history: Vec<f64>,
}

impl Monitor {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Self {
        let affordable = (4e9 / a.nnz() as f64).clamp(2e3, 1e5) as usize;
        Self {
            options: *options,
            limit: options.max_iterations.unwrap_or(affordable),
            allowance: None,
            progress: None,
            deadline: None,
            criterion: Criterion::default(),
            iterations: 0,
            error: 0.0,
            ceiling: None,
            lowest: 0.0,
            checks_since_lowest: 0,
            history: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, criterion: Criterion) {
        (self.iterations, self.deadline) = (0, self.options.deadline());
        self.history.clear();
        self.progress = None;
        self.switch_to(criterion);
    }

    /// Goes on with residuals that are measured in another way.
    pub(super) fn switch_to(&mut self, criterion: Criterion) {
        (self.criterion, self.ceiling) = (criterion, None);
        (self.lowest, self.checks_since_lowest) = (f64::INFINITY, 0);
    }

    /// Counts an iteration, given an estimate of its residual, and says whether to halt.
    pub(crate) fn step(&mut self, r_norm: f64, x_norm: f64) -> Result<bool, Stop> {
        self.iterations += 1;
        // Reading the clock costs as much as a small sweep.
        if self.iterations.is_multiple_of(16)
            && self.deadline.is_some_and(|end| Instant::now() > end)
        {
            return Err(Stop::TimeLimit);
        }
        self.record(r_norm, x_norm);
        match self.is_done(r_norm, x_norm)? {
            false if self.is_behind() => Err(Stop::Stagnated),
            done => Ok(done || (!self.has_fixed_sweeps() && self.iterations >= self.limit)),
        }
    }

    /// Whether its pace so far would take it past the allowance. A Krylov method often starts
    /// slowly, so it is not judged before a quarter of that is used.
    fn is_behind(&mut self) -> bool {
        let Some(allowance) = self.allowance else { return false };
        let (first, least) = self.progress.get_or_insert((self.error, self.error));
        *least = least.min(self.error);
        let share_done = (*first / *least).ln() / (*first / self.criterion.tolerance).ln();
        self.iterations >= allowance
            || (self.iterations > 2 + allowance / 4
                && *least > self.criterion.tolerance
                && self.iterations as f64 > share_done * allowance as f64)
    }

    /// Tests the true residual.
    pub(crate) fn accepts(&mut self, r_norm: f64, x_norm: f64) -> Result<bool, Stop> {
        self.ceiling.get_or_insert(DIVERGENCE * r_norm.max(self.criterion.b_norm));
        self.record(r_norm, x_norm);
        match self.is_done(r_norm, x_norm)? {
            false if self.iterations >= self.limit => Err(Stop::IterationLimit),
            done => Ok(done),
        }
    }

    /// Gives up once the true residual, in any norm, has stopped falling.
    pub(crate) fn expect_progress(&mut self, size: f64) -> Result<(), Stop> {
        self.checks_since_lowest += 1;
        if size < 0.9999 * self.lowest {
            (self.lowest, self.checks_since_lowest) = (size, 0);
        }
        if self.checks_since_lowest > STAGNATION_CHECKS { Err(Stop::Stagnated) } else { Ok(()) }
    }

    /// Notes the residual of the current iteration, in place of any earlier estimate of it.
    pub(crate) fn record(&mut self, r_norm: f64, x_norm: f64) {
        self.error = self.criterion.error(r_norm, x_norm);
        if self.options.history {
            self.history.truncate(self.iterations);
            self.history.push(self.error);
        }
    }

    fn is_done(&self, r_norm: f64, x_norm: f64) -> Result<bool, Stop> {
        match self.options.sweeps {
            _ if !r_norm.is_finite() => Err(Stop::Diverged),
            Some(sweeps) => Ok(self.iterations >= sweeps),
            None if self.ceiling.is_some_and(|ceiling| r_norm > ceiling) => Err(Stop::Diverged),
            None => Ok(self.criterion.is_met(r_norm, x_norm)),
        }
    }

    pub(crate) fn has_fixed_sweeps(&self) -> bool {
        self.options.sweeps.is_some()
    }

    pub(crate) fn keeps_history(&self) -> bool {
        self.options.history
    }

    pub(crate) fn history(&self) -> &[f64] {
        &self.history
    }

    pub(crate) fn report(&self) -> Report {
        Report { iterations: self.iterations, policy_steps: 0, residual: Some(self.error) }
    }

    pub(crate) fn failure(&self, cause: Stop, residual: f64, x: &[f64]) -> Error {
        let (method, iterations) = (self.options.method, self.iterations);
        Error::NotConverged { method, cause, iterations, residual, iterate: x.to_vec() }
    }
}
