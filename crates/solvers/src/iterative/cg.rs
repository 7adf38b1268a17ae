//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952).
//!
//! Fixed rows are solved first. Their residuals and search directions then stay zero, so the
//! iteration sees only the symmetric matrix that is left: see [`Symmetry`].

use super::{Iteration, Monitor, System, preconditioner::Inverse};
use crate::{
    Error, Matrix, Method, Options, Stop,
    kernels::{axpy, dot, entry, multiply, norm, residual},
    symmetry::Symmetry,
};

pub(super) struct Cg {
    inverse: Inverse,
    symmetry: Symmetry,
    /// Each fixed row, with its diagonal entry.
    fixed: Vec<(usize, f64)>,
    direction: Vec<f64>,
    /// A times the direction, and then the preconditioned residual.
    work: Vec<f64>,
}

impl Cg {
    pub(super) fn new(a: &Matrix, options: &Options) -> Self {
        Self {
            inverse: Inverse::new(options),
            symmetry: Symmetry::default(),
            fixed: Vec::new(),
            direction: vec![0.0; a.nrows()],
            work: vec![0.0; a.nrows()],
        }
    }
}

impl Iteration for Cg {
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.symmetry.inspect(a, Method::Cg)?;
        let fixed = (0..a.nrows()).filter(|&i| self.symmetry.fixed[i]);
        self.fixed.clear();
        self.fixed.extend(fixed.map(|i| (i, entry(a, i, i))));
        self.inverse.prepare(a)
    }

    fn run(
        &mut self,
        System { a, b, weights }: System<'_>,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        if self.fixed.iter().any(|&(i, _)| r[i] != 0.0) {
            self.fixed.iter().for_each(|&(i, diagonal)| x[i] = b[i] / diagonal);
            residual(a, x, b, r);
            self.fixed.iter().for_each(|&(i, _)| r[i] = 0.0);
        }
        let (p, work) = (&mut self.direction, &mut self.work);
        p.copy_from_slice(self.inverse.apply(a, weights, r, work));
        let mut rho = dot(r, p);
        loop {
            if rho == 0.0 {
                return monitor.step(weights.norm(r), norm(x)).map(drop);
            }
            multiply(a, p, work);
            let curvature = dot(p, work);
            if curvature * self.symmetry.sign <= 0.0 {
                return Err(Stop::Indefinite);
            }
            let alpha = rho / curvature;
            if !alpha.is_finite() {
                return Err(Stop::Breakdown);
            }
            axpy(alpha, p, x);
            axpy(-alpha, work, r);
            if monitor.step(weights.norm(r), norm(x))? {
                return Ok(());
            }
            let z = self.inverse.apply(a, weights, r, work);
            let earlier = std::mem::replace(&mut rho, dot(r, z));
            let beta = rho / earlier;
            p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
        }
    }

    fn words(&self) -> usize {
        self.inverse.words() + 2 * (self.direction.len() + self.fixed.len())
    }
}
