//! The one stopping rule: counts iterations, judges residuals and keeps their history.

use std::time::Instant;

use crate::{Error, Matrix, Options, Report, Stop, kernels::relative};

/// A residual this many times its first value has diverged. BiCGSTAB and over-relaxed SOR can
/// climb by many orders of magnitude and still come down.
const DIVERGENCE: f64 = 1e16;
/// A singular matrix lets x grow until any residual looks small beside |A| |x|. So the residual,
/// with the rounding in it, must also be below this share of |b|.
const LOOSEST_RELATIVE_RESIDUAL: f64 = 1e-3;
/// Checks of the true residual that may pass without a new lowest value.
const PATIENCE: usize = 100;

pub(crate) struct Monitor {
    options: Options,
    limit: usize,
    deadline: Option<Instant>,
    matrix_norm: f64,
    b_norm: f64,
    iterations: usize,
    /// The latest backward error.
    error: f64,
    /// The rounding in the latest residual, ε |A| |x|.
    rounding: f64,
    /// The residual past which the iteration has diverged.
    ceiling: f64,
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
            deadline: None,
            matrix_norm: 0.0,
            b_norm: 0.0,
            iterations: 0,
            error: 0.0,
            rounding: 0.0,
            ceiling: 0.0,
            lowest: 0.0,
            checks_since_lowest: 0,
            history: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, matrix_norm: f64, b_norm: f64) {
        (self.matrix_norm, self.b_norm) = (matrix_norm, b_norm);
        (self.iterations, self.lowest, self.checks_since_lowest) = (0, f64::INFINITY, 0);
        self.deadline = self.options.deadline();
        self.history.clear();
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
        Ok(self.is_done(r_norm)? || (!self.has_fixed_sweeps() && self.iterations >= self.limit))
    }

    /// Judges the true residual.
    pub(crate) fn accepts(&mut self, r_norm: f64, x_norm: f64) -> Result<bool, Stop> {
        if self.iterations == 0 {
            self.ceiling = DIVERGENCE * r_norm.max(self.b_norm);
        }
        self.record(r_norm, x_norm);
        match self.is_done(r_norm)? {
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
        if self.checks_since_lowest > PATIENCE { Err(Stop::Stagnated) } else { Ok(()) }
    }

    /// Notes the residual of the current iteration, in place of any earlier estimate of it.
    pub(crate) fn record(&mut self, r_norm: f64, x_norm: f64) {
        self.error = relative(r_norm, self.matrix_norm * x_norm + self.b_norm);
        self.rounding = f64::EPSILON * self.matrix_norm * x_norm;
        if self.options.history {
            self.history.truncate(self.iterations);
            self.history.push(self.error);
        }
    }

    fn is_done(&self, r_norm: f64) -> Result<bool, Stop> {
        let tolerance = self.options.tolerance;
        match self.options.sweeps {
            _ if !r_norm.is_finite() => Err(Stop::Diverged),
            Some(sweeps) => Ok(self.iterations >= sweeps),
            None if r_norm > self.ceiling => Err(Stop::Diverged),
            None => Ok(self.error <= tolerance
                && r_norm + self.rounding
                    <= self.b_norm * tolerance.max(LOOSEST_RELATIVE_RESIDUAL)),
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
