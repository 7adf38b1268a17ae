//! Preconditioned conjugate gradients (Hestenes and Stiefel, 1952).

use super::{Inverse, Iteration, Monitor, System, fixed::FixedRows};
use crate::{
    Error, Matrix, Method, Stop,
    kernels::{axpy, dot, norm},
    symmetry::Symmetry,
};

pub(super) struct Cg {
    symmetry: Symmetry,
    fixed: FixedRows,
    direction: Vec<f64>,
    /// A times the direction, and then the preconditioned residual.
    work: Vec<f64>,
}

impl Cg {
    pub(super) fn new(a: &Matrix) -> Self {
        Self {
            symmetry: Symmetry::default(),
            fixed: FixedRows::default(),
            direction: vec![0.0; a.nrows()],
            work: vec![0.0; a.nrows()],
        }
    }
}

impl Iteration for Cg {
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.symmetry.inspect(a, Method::Cg)?;
        self.fixed.find(a, &self.symmetry);
        Ok(())
    }

    fn run(
        &mut self,
        system @ System { weights, .. }: System<'_>,
        inverse: &mut Inverse,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        self.fixed.solve(system, x, r);
        let (p, work) = (&mut self.direction, &mut self.work);
        p.copy_from_slice(inverse.apply(weights, r, work));
        let mut rho = dot(r, p);
        loop {
            if rho == 0.0 {
                return monitor.step(weights.norm(r), norm(x)).map(drop);
            }
            system.multiply(p, work);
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
            let z = inverse.apply(weights, r, work);
            let earlier = std::mem::replace(&mut rho, dot(r, z));
            let beta = rho / earlier;
            p.iter_mut().zip(z).for_each(|(p, z)| *p = z + beta * *p);
        }
    }

    fn words(&self) -> usize {
        2 * self.direction.len() + self.fixed.words()
    }
}
