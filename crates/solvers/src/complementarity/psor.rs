//! Projected SOR (Cryer, 1971), stopped on the true complementarity residual.

use super::problem::Problem;
use crate::{
    Error, Matrix, Options, Report, Stop,
    iterative::{Criterion, Iteration, Monitor, Stationary},
    kernels::{larger, norm},
};

pub(super) struct Psor {
    sweeps: Stationary,
    monitor: Monitor,
    tolerance: f64,
}

impl Psor {
    pub(super) fn new(a: &Matrix, options: &Options) -> Self {
        Self {
            sweeps: Stationary::new(options),
            monitor: Monitor::new(a, options),
            tolerance: options.tolerance,
        }
    }

    pub(super) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.sweeps.prepare(a)
    }

    pub(super) fn solve(&mut self, problem: &Problem<'_>, w: &mut [f64]) -> Result<Report, Error> {
        // The obstacle drives the solution as b does, and b may be zero.
        let data_norm = problem.obstacle.iter().copied().fold(problem.b_norm, larger);
        if data_norm == 0.0 && !self.monitor.has_fixed_sweeps() {
            w.fill(0.0);
        }
        self.monitor.start(Criterion::new(problem.scaling.matrix_norm, data_norm, self.tolerance));
        match self.converge(problem, w) {
            Ok(()) => Ok(Report { residual: Some(problem.residual(w)), ..self.monitor.report() }),
            Err(cause) => Err(self.monitor.failure(cause, problem.residual(w), w)),
        }
    }

    fn converge(&mut self, problem: &Problem<'_>, w: &mut [f64]) -> Result<(), Stop> {
        // The first guess may lie a little below the obstacle, so even a good one gets a sweep.
        self.monitor.accepts(problem.violation(w), norm(w))?;
        loop {
            let estimate = self.sweeps.project(problem.b, problem.obstacle, w);
            let w_norm = norm(w);
            let outcome =
                self.monitor.step(if w_norm.is_finite() { estimate } else { w_norm }, w_norm);
            if self.monitor.keeps_history() {
                self.monitor.record(problem.violation(w), w_norm);
            }
            if (outcome == Err(Stop::Diverged) && self.sweeps.fall_back(problem.a, w)) || !outcome?
            {
                continue;
            }
            let violation = problem.violation(w);
            if self.monitor.accepts(violation, w_norm)? {
                return Ok(());
            }
            self.monitor.expect_progress(violation)?;
        }
    }

    pub(super) fn omega(&self) -> Option<f64> {
        self.sweeps.omega()
    }

    pub(super) fn history(&self) -> &[f64] {
        self.monitor.history()
    }

    pub(super) fn words(&self) -> usize {
        self.sweeps.words()
    }
}
