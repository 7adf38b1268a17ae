//! BiCGSTAB, preconditioned on the right so that its residual is that of A x = b (van der Vorst, 1992).

use super::{Iteration, Monitor, System, preconditioner::Inverse};
use crate::{
    Error, Matrix, Options, Stop,
    kernels::{axpy, multiply, norm},
};

pub(super) struct Bicgstab {
    inverse: Inverse,
    /// The shadow residual, the direction p, v = A M⁻¹ p, t = A M⁻¹ r, and room for M⁻¹.
    vectors: [Vec<f64>; 5],
}

impl Bicgstab {
    pub(super) fn new(a: &Matrix, options: &Options) -> Self {
        Self { inverse: Inverse::new(options), vectors: [(); 5].map(|()| vec![0.0; a.nrows()]) }
    }
}

impl Iteration for Bicgstab {
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.inverse.prepare(a)
    }

    fn run(
        &mut self,
        System { a, weights, .. }: System<'_>,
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
            let direction = self.inverse.apply(a, weights, p, work);
            multiply(a, direction, v);
            let alpha = rho / weights.dot(shadow, v);
            if !alpha.is_normal() {
                return on_breakdown;
            }
            axpy(alpha, direction, x);
            axpy(-alpha, v, r);

            let direction = self.inverse.apply(a, weights, r, work);
            multiply(a, direction, t);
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
        self.inverse.words() + self.vectors.iter().map(Vec::len).sum::<usize>()
    }
}
