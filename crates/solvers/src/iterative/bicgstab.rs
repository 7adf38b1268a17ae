//! BiCGSTAB, preconditioned on the right so that its residual is that of A x = b (van der Vorst, 1992).

use super::{Inverse, Iteration, Monitor, System};
use crate::{
    Matrix, Stop,
    kernels::{axpy, norm},
};

pub(super) struct Bicgstab {
    /// The shadow residual, the direction p, v = A M⁻¹ p, t = A M⁻¹ r, and room for M⁻¹.
    vectors: [Vec<f64>; 5],
}

impl Bicgstab {
    pub(super) fn new(a: &Matrix) -> Self {
        Self { vectors: [(); 5].map(|()| vec![0.0; a.nrows()]) }
    }
}

impl Iteration for Bicgstab {
    fn run(
        &mut self,
        system @ System { weights, .. }: System<'_>,
        inverse: &mut Inverse,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        let [shadow, p, v, t, work] = &mut self.vectors;
        shadow.copy_from_slice(r);
        p.copy_from_slice(r);
        let mut rho = weights.dot(shadow, r);
        // A breakdown after the first step is cured by starting again with a new shadow residual.
        let mut on_breakdown = Err(Stop::Breakdown);
        loop {
            let direction = inverse.apply(weights, p, work);
            system.multiply(direction, v);
            let alpha = rho / weights.dot(shadow, v);
            if !alpha.is_normal() {
                return on_breakdown;
            }
            axpy(alpha, direction, x);
            axpy(-alpha, v, r);

            let direction = inverse.apply(weights, r, work);
            system.multiply(direction, t);
            let omega = weights.dot(t, r) / weights.dot(t, t);
            if omega.is_finite() {
                axpy(omega, direction, x);
                axpy(-omega, t, r);
            }
            if monitor.step(weights.norm(r), norm(x))? {
                return Ok(());
            }

            on_breakdown = Ok(());
            let earlier = std::mem::replace(&mut rho, weights.dot(shadow, r));
            let beta = (rho / earlier) * (alpha / omega);
            if !beta.is_normal() {
                return on_breakdown;
            }
            p.iter_mut().zip(&*r).zip(&*v).for_each(|((p, r), v)| *p = r + beta * (*p - omega * v));
        }
    }

    fn words(&self) -> usize {
        self.vectors.iter().map(Vec::len).sum::<usize>()
    }
}
