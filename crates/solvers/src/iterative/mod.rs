//! The iterative methods, and the loop that judges them all alike.
//!
//! Each method runs until its own cheap estimate of the residual meets the tolerance. The loop
//! then computes the true residual b - A x, and either accepts x or sends the method on from it.

mod bicgstab;
mod cg;
mod gmres;
mod monitor;
mod omega;
mod preconditioner;
mod stationary;

pub(crate) use monitor::Monitor;
pub(crate) use stationary::Stationary;

use crate::{
    Error, Matrix, Method, Options, Report, Stop,
    kernels::{backward_error, dot, finite_norm, matrix_norm, norm, residual},
};

pub(crate) trait Iteration: Send + Sync {
    /// Takes new values on the same pattern.
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error>;

    /// Improves x, whose true residual is r, until the monitor calls a halt or the method needs a
    /// fresh residual. It does at least one iteration, and may overwrite r.
    fn run(
        &mut self,
        system: (&Matrix, &[f64]),
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop>;

    /// The 8-byte numbers held.
    fn words(&self) -> usize;

    fn omega(&self) -> Option<f64> {
        None
    }
}

pub(crate) struct Iterative {
    iteration: Box<dyn Iteration>,
    monitor: Monitor,
    residual: Vec<f64>,
    matrix_norm: f64,
}

impl Iterative {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Self {
        let iteration: Box<dyn Iteration> = match options.method {
            Method::Cg => Box::new(cg::Cg::new(a, options)),
            Method::Bicgstab => Box::new(bicgstab::Bicgstab::new(a, options)),
            Method::Gmres => Box::new(gmres::Gmres::new(a, options)),
            _ => Box::new(Stationary::new(options)),
        };
        let (monitor, residual) = (Monitor::new(a, options), vec![0.0; a.nrows()]);
        Self { iteration, monitor, residual, matrix_norm: 0.0 }
    }

    pub(crate) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.matrix_norm = matrix_norm(a);
        self.iteration.prepare(a)
    }

    pub(crate) fn solve(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        let b_norm = finite_norm("right-hand side", b)?;
        finite_norm("first guess", x)?;
        if b_norm == 0.0 && !self.monitor.has_fixed_sweeps() {
            // No other x has a small backward error.
            x.fill(0.0);
        }
        self.monitor.start(self.matrix_norm, b_norm);
        match self.converge(a, b, x) {
            Ok(()) => Ok(self.monitor.report()),
            Err(cause) => Err(self.monitor.failure(cause, backward_error(a, x, b), x)),
        }
    }

    fn converge(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) -> Result<(), Stop> {
        let r = &mut self.residual;
        loop {
            residual(a, x, b, r);
            if self.monitor.accepts(norm(r), norm(x))? {
                return Ok(());
            }
            self.monitor.expect_progress(dot(r, r))?;
            self.iteration.run((a, b), x, r, &mut self.monitor)?;
        }
    }

    pub(crate) fn omega(&self) -> Option<f64> {
        self.iteration.omega()
    }

    pub(crate) fn history(&self) -> &[f64] {
        self.monitor.history()
    }

    pub(crate) fn words(&self) -> usize {
        self.iteration.words() + self.residual.len()
    }
}
