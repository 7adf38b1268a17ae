//! The iterative methods, and the loop that tests them all alike.
//!
//! Each method runs until its own cheap estimate of the residual meets the tolerance. The loop
//! then computes the true residual b - A x, and either accepts x or sends the method on from it.
//!
//! A norm of the residual sees only the largest rows. So x must also solve the
//! [equilibrated](equilibration) system, and if it does not, the method goes on with that system.

mod bicgstab;
mod cg;
mod equilibration;
mod gmres;
mod monitor;
mod omega;
mod preconditioner;
mod stationary;

use equilibration::{Equilibration, Weights};
pub(crate) use monitor::{Criterion, Monitor};
pub(crate) use stationary::Stationary;

use crate::{
    Error, Matrix, Method, Options, Report, Stop,
    kernels::{ROW_ALLOWANCE, backward_error, finite_norm, norm, residual},
};

/// Rows that differ in norm by more than this are equilibrated from the first iteration. Below it
/// a method first runs as the textbook has it, so that its iteration counts are the known ones.
const WIDEST_SPREAD: f64 = 1e6;

/// A x = b, and the weights under which its residual is made small.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    a: &'a Matrix,
    b: &'a [f64],
    weights: Weights<'a>,
}

pub(crate) trait Iteration: Send + Sync {
    /// Takes new values on the same pattern.
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error>;

    /// Improves x, whose true residual is r, until the monitor calls a halt or the method needs a
    /// fresh residual. It does at least one iteration, and may overwrite r.
    fn run(
        &mut self,
        system: System<'_>,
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
    equilibration: Equilibration,
    tolerance: f64,
    starts_equilibrated: bool,
}

impl Iterative {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let iteration: Box<dyn Iteration> = match options.method {
            Method::Cg => Box::new(cg::Cg::new(a, options)),
            Method::Bicgstab => Box::new(bicgstab::Bicgstab::new(a, options)),
            Method::Gmres => Box::new(gmres::Gmres::new(a, options)?),
            _ => Box::new(Stationary::new(options)),
        };
        Ok(Self {
            iteration,
            monitor: Monitor::new(a, options),
            residual: vec![0.0; a.nrows()],
            equilibration: Equilibration::default(),
            tolerance: options.tolerance,
            starts_equilibrated: false,
        })
    }

    pub(crate) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.equilibration.measure(a);
        self.starts_equilibrated = self.equilibration.spread() > WIDEST_SPREAD;
        self.iteration.prepare(a)
    }

    pub(crate) fn solve(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        let b_norm = finite_norm("right-hand side", b)?;
        finite_norm("first guess", x)?;
        let Self { iteration, monitor, residual: r, equilibration, tolerance, .. } = self;
        if b_norm == 0.0 && !monitor.has_fixed_sweeps() {
            // No other x has a small backward error.
            x.fill(0.0);
        }
        let weights = equilibration.weights();
        let equilibrated = Criterion::new(1.0, weights.norm(b), *tolerance);

        monitor.start(Criterion::new(equilibration.matrix_norm, b_norm, *tolerance));
        if !self.starts_equilibrated {
            let system = System { a, b, weights: Weights::Unit };
            converge(&mut **iteration, system, x, r, monitor)
                .map_err(|cause| monitor.failure(cause, backward_error(a, x, b), x))?;
            if monitor.has_fixed_sweeps()
                || equilibrated.times(ROW_ALLOWANCE).is_met(weights.norm(r), norm(x))
            {
                return Ok(monitor.report());
            }
        }

        // The backward error of A x = b is at most twice that of the equilibrated system.
        monitor.switch_to(equilibrated.times(0.5));
        converge(&mut **iteration, System { a, b, weights }, x, r, monitor).map_err(|cause| {
            residual(a, x, b, r);
            monitor.failure(cause, equilibrated.error(weights.norm(r), norm(x)), x)
        })?;
        Ok(Report { residual: Some(backward_error(a, x, b)), ..monitor.report() })
    }

    pub(crate) fn omega(&self) -> Option<f64> {
        self.iteration.omega()
    }

    pub(crate) fn history(&self) -> &[f64] {
        self.monitor.history()
    }

    pub(crate) fn words(&self) -> usize {
        self.iteration.words() + self.residual.len() + self.equilibration.words()
    }
}

/// Iterates until the monitor accepts the true residual, which is left in r.
fn converge(
    iteration: &mut dyn Iteration,
    system @ System { a, b, weights }: System<'_>,
    x: &mut [f64],
    r: &mut [f64],
    monitor: &mut Monitor,
) -> Result<(), Stop> {
    loop {
        residual(a, x, b, r);
        if monitor.accepts(weights.norm(r), norm(x))? {
            return Ok(());
        }
        monitor.expect_progress(weights.dot(r, r))?;
        iteration.run(system, x, r, monitor)?;
    }
}
