//! Restarted GMRES, preconditioned on the right (Saad and Schultz, 1986).
//!
//! Arnoldi's process with modified Gram-Schmidt builds an orthonormal basis of the Krylov space.
//! Givens rotations keep its Hessenberg matrix triangular, so the least residual is known at each
//! step without forming x.

use super::{Inverse, Iteration, Monitor, System};
use crate::{
    Error, Matrix, Method, Options, Stop,
    kernels::{axpy, norm},
    memory,
};

pub(super) struct Gmres {
    restart: usize,
    /// The basis vectors, one after another.
    basis: Vec<f64>,
    /// The columns of the triangular factor, each `restart` long.
    triangle: Vec<f64>,
    /// The cosine and sine of each rotation.
    rotations: Vec<(f64, f64)>,
    /// The rotated residual, and then the coefficients of the correction.
    coefficients: Vec<f64>,
    work: Vec<f64>,
}

impl Gmres {
    pub(super) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let (n, restart) = (a.nrows(), options.restart.min(a.nrows()));
        memory::require(Method::Gmres, n.saturating_mul(restart))?;
        Ok(Self {
            restart,
            basis: vec![0.0; n * restart],
            triangle: vec![0.0; restart * restart],
            rotations: vec![(0.0, 0.0); restart],
            coefficients: vec![0.0; restart + 1],
            work: vec![0.0; n],
        })
    }

    /// Makes w / length basis vector k, and leaves the next, unnormalised, in w. Returns its
    /// length, or nothing if the step adds no new direction.
    fn extend(
        &mut self,
        system @ System { weights, .. }: System<'_>,
        inverse: &mut Inverse,
        k: usize,
        w: &mut [f64],
        length: f64,
    ) -> Option<f64> {
        let n = w.len();
        let (newest, scale) = (&mut self.basis[k * n..][..n], 1.0 / length);
        newest.iter_mut().zip(&*w).for_each(|(v, w)| *v = w * scale);
        system.multiply(inverse.apply(weights, newest, &mut self.work), w);

        let column = &mut self.triangle[k * self.restart..][..=k];
        for (h, v) in column.iter_mut().zip(self.basis.chunks_exact(n)) {
            *h = weights.dot(v, w);
            axpy(-*h, v, w);
        }
        let length = weights.dot(w, w).sqrt();

        for (i, &(cos, sin)) in self.rotations[..k].iter().enumerate() {
            let (upper, lower) = (column[i], column[i + 1]);
            (column[i], column[i + 1]) = (cos * upper + sin * lower, cos * lower - sin * upper);
        }
        let pivot = column[k].hypot(length);
        let (cos, sin) = pivot.is_normal().then(|| (column[k] / pivot, length / pivot))?;
        (column[k], self.rotations[k]) = (pivot, (cos, sin));
        self.coefficients[k + 1] = -sin * self.coefficients[k];
        self.coefficients[k] *= cos;
        Some(length)
    }

    /// Adds the best combination of the first `size` basis vectors to x.
    fn correct(
        &mut self,
        System { weights, .. }: System<'_>,
        inverse: &mut Inverse,
        size: usize,
        x: &mut [f64],
        sum: &mut [f64],
    ) {
        sum.fill(0.0);
        for k in (0..size).rev() {
            let column = &self.triangle[k * self.restart..][..=k];
            let y = self.coefficients[k] / column[k];
            axpy(-y, &column[..k], &mut self.coefficients);
            axpy(y, &self.basis[k * x.len()..], sum);
        }
        axpy(1.0, inverse.apply(weights, sum, &mut self.work), x);
    }
}

impl Iteration for Gmres {
    fn run(
        &mut self,
        system @ System { weights, .. }: System<'_>,
        inverse: &mut Inverse,
        x: &mut [f64],
        r: &mut [f64],
        monitor: &mut Monitor,
    ) -> Result<(), Stop> {
        let mut length = weights.dot(r, r).sqrt();
        // The rotations give a 2-norm. Assume that the residual keeps its shape as it shrinks.
        let (shape, x_norm) = (weights.norm(r) / length, norm(x));
        self.coefficients[0] = length;
        let mut size = 0;
        while size < self.restart && length.is_normal() {
            let Some(next) = self.extend(system, inverse, size, r, length) else { break };
            (length, size) = (next, size + 1);
            if monitor.step(shape * self.coefficients[size].abs(), x_norm)? {
                break;
            }
        }
        if size == 0 {
            return Err(Stop::Breakdown);
        }
        self.correct(system, inverse, size, x, r);
        Ok(())
    }

    fn words(&self) -> usize {
        self.basis.len() + self.triangle.len() + self.work.len()
    }
}
