//! x += M⁻¹ (b - A x), which makes a solver of a multigrid cycle.

use super::{Inverse, Iteration, Monitor, System};
use crate::{
    Matrix, Stop,
    kernels::{axpy, norm, residual},
};

pub(super) struct Richardson {
    correction: Vec<f64>,
}

impl Richardson {
    pub(super) fn new(a: &Matrix) -> Self {
        Self { correction: vec![0.0; a.nrows()] }
    }
}

impl Iteration for Richardson {
    fn run(
        &mut self,
        System { a, b, weights, .. }: System<'_>,
        inverse: &mut Inverse,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        loop {
            axpy(1.0, inverse.apply(weights, r, &mut self.correction), x);
            residual(a, x, b, r);
            if monitor.step(weights.norm(r), norm(x))? {
                return Ok(());
            }
            monitor.expect_progress(weights.dot(r, r))?;
        }
    }

    fn words(&self) -> usize {
        self.correction.len()
    }
}
