//! The iterative methods, and the loop that tests them all alike.
//!
//! Each method runs until its own cheap estimate of the residual meets the tolerance. The loop
//! then computes the true residual b - A x, and either accepts x or sends the method on from it.
//!
//! A norm of the residual sees only the largest rows. So x must also solve the
//! [equilibrated](equilibration) system, and if it does not, the method goes on with that system.
//! In the same way a norm of x sees only the largest unknowns, so a last test scales the columns too.

mod bicgstab;
mod cg;
mod equilibration;
mod fixed;
mod gmres;
mod minres;
mod monitor;
mod multigrid;
mod omega;
mod preconditioner;
mod product;
mod richardson;
mod stationary;
mod threads;
mod triangles;

use equilibration::{COLUMN_ALLOWANCE, Equilibration, Weights};
pub(crate) use monitor::{Criterion, Monitor};
use preconditioner::Inverse;
use product::Product;
pub(crate) use stationary::Stationary;

use crate::{
    Error, Matrix, Method, Options, Report, Stop,
    kernels::{FULL_ACCURACY, ROW_ALLOWANCE, backward_error, finite_norm, norm, residual},
};

/// The iterations that a solve may take with a stale preconditioner: those of a fresh one, and about
/// as many more as making it would cost.
const STALE_ALLOWANCE: usize = 30;
/// Rows that differ in norm by more than this are equilibrated from the first iteration. Below it
/// a method first runs as the textbook has it, so that its iteration counts are the known ones.
const WIDEST_SPREAD: f64 = 1e6;

/// A x = b, and the weights under which its residual is made small.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    a: &'a Matrix,
    b: &'a [f64],
    weights: Weights<'a>,
    product: &'a Product,
}

impl System<'_> {
    /// y = A x.
    fn multiply(self, x: &[f64], y: &mut [f64]) {
        self.product.multiply(self.a, x, y);
    }
}

pub(crate) trait Iteration: Send + Sync {
    /// Takes new values on the same pattern.
    fn prepare(&mut self, _: &Matrix) -> Result<(), Error> {
        Ok(())
    }

    /// Improves x, whose true residual is r, until the monitor calls a halt or the method needs a
    /// fresh residual. It does at least one iteration, and may overwrite r.
    fn run(
        &mut self,
        system: System<'_>,
        inverse: &mut Inverse,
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
    inverse: Inverse,
    product: Product,
    monitor: Monitor,
    residual: Vec<f64>,
    equilibration: Equilibration,
    tolerance: f64,
    starts_equilibrated: bool,
    /// The first guess, while a stale preconditioner is on trial.
    guess: Vec<f64>,
}

impl Iterative {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        if u32::try_from(a.nrows()).is_err() {
            return Err(Error::not_applicable(options.method, "it takes at most 2³² rows"));
        }
        let iteration: Box<dyn Iteration> = match options.method {
            Method::Cg => Box::new(cg::Cg::new(a)),
            Method::Minres => Box::new(minres::Minres::new(a)),
            Method::Bicgstab => Box::new(bicgstab::Bicgstab::new(a)),
            Method::Gmres => Box::new(gmres::Gmres::new(a, options)?),
            Method::Amg => Box::new(richardson::Richardson::new(a)),
            _ => Box::new(Stationary::new(options)),
        };
        Ok(Self {
            iteration,
            inverse: Inverse::new(options),
            product: Product::new(a, options),
            monitor: Monitor::new(a, options),
            residual: vec![0.0; a.nrows()],
            equilibration: Equilibration::default(),
            tolerance: options.tolerance,
            starts_equilibrated: false,
            guess: Vec::new(),
        })
    }

    /// Makes a solve give up once its pace shows that it would take more iterations than this.
    pub(crate) fn with_allowance(mut self, iterations: usize) -> Self {
        self.monitor.allowance = Some(iterations);
        self
    }

    /// Sets the tolerance, and returns the one before.
    pub(crate) fn replace_tolerance(&mut self, tolerance: f64) -> f64 {
        std::mem::replace(&mut self.tolerance, tolerance)
    }

    pub(crate) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.iteration.prepare(a)?;
        self.equilibration.measure(a);
        self.starts_equilibrated = self.equilibration.spread() > WIDEST_SPREAD;
        self.inverse.prepare(a)?;
        self.product.load(a);
        Ok(())
    }

    pub(crate) fn solve(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        if !self.inverse.is_stale() {
            return self.iterate(a, b, x);
        }
        x.clone_into(&mut self.guess);
        let usual = self.monitor.allowance.replace(STALE_ALLOWANCE);
        let outcome = self.iterate(a, b, x);
        self.monitor.allowance = usual;
        let Err(Error::NotConverged { iterations: lost, .. }) = outcome else { return outcome };
        x.copy_from_slice(&self.guess);
        self.inverse.renew(a)?;
        self.iterate(a, b, x).map(|it| Report { iterations: it.iterations + lost, ..it })
    }

    fn iterate(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) -> Result<Report, Error> {
        let b_norm = finite_norm("right-hand side", b)?;
        finite_norm("first guess", x)?;
        let Self { iteration, inverse, product, monitor, residual: r, equilibration, .. } = self;
        if b_norm == 0.0 && !monitor.has_fixed_sweeps() {
            // No other x has a small backward error.
            x.fill(0.0);
        }
        let (weights, tolerance) = (equilibration.weights(), self.tolerance);
        // Iterates until the monitor accepts the true residual, which is left in r.
        let mut converge =
            |weights: Weights<'_>, x: &mut [f64], r: &mut [f64], monitor: &mut Monitor| {
                loop {
                    residual(a, x, b, r);
                    if monitor.accepts(weights.norm(r), norm(x))? {
                        return Ok(());
                    }
                    monitor.expect_progress(weights.dot(r, r))?;
                    iteration.run(System { a, b, weights, product }, inverse, x, r, monitor)?;
                }
            };

        let weighted_b = weights.norm(b);
        let equilibrated = Criterion::new(1.0, weighted_b, tolerance);
        // The backward error of A x = b is at most twice that of the equilibrated system.
        let mut next = Some(equilibrated.times(0.5).at_least(FULL_ACCURACY.min(tolerance)));
        monitor.start(Criterion::new(equilibration.matrix_norm, b_norm, tolerance));
        if !self.starts_equilibrated {
            converge(Weights::Unit, x, r, monitor)
                .map_err(|cause| monitor.failure(cause, backward_error(a, x, b), x))?;
            if monitor.has_fixed_sweeps() {
                return Ok(monitor.report());
            }
            next = next
                .filter(|_| !equilibrated.times(ROW_ALLOWANCE).is_met(weights.norm(r), norm(x)));
        }
        let mut report = monitor.report();
        loop {
            // The size of x is known only as it converges, so this test is made afresh each time.
            let by_columns = |size: f64| Criterion::new(0.0, size + weighted_b, tolerance);
            let unmet = || {
                let test = by_columns(equilibration.scaled_norm(x)?).times(COLUMN_ALLOWANCE);
                let is_met = monitor.has_fixed_sweeps() || test.is_met(weights.norm(r), 0.0);
                (!is_met).then(|| test.times(0.5))
            };
            let Some(criterion) = next.take().or_else(unmet) else { return Ok(report) };
            monitor.switch_to(criterion);
            converge(weights, x, r, monitor).map_err(|cause| {
                residual(a, x, b, r);
                monitor.failure(cause, criterion.error(weights.norm(r), norm(x)), x)
            })?;
            report = Report { residual: Some(backward_error(a, x, b)), ..monitor.report() };
        }
    }

    pub(crate) fn omega(&self) -> Option<f64> {
        self.iteration.omega()
    }

    pub(crate) fn history(&self) -> &[f64] {
        self.monitor.history()
    }

    pub(crate) fn words(&self) -> usize {
        let vectors = self.residual.len() + self.guess.len() + self.equilibration.words();
        self.iteration.words() + self.inverse.words() + self.product.words() + vectors
    }
}
