//! Preconditioned MINRES, for a symmetric matrix that may be indefinite (Paige and Saunders, 1975).
//!
//! Lanczos's three-term recurrence gives a tridiagonal matrix, and Givens rotations keep that
//! triangular, so x has the least residual of its Krylov space, in the norm of M⁻¹, and only a few
//! vectors are kept. M must be definite. Fixed rows are solved first, as in conjugate gradients.

use super::{Inverse, Iteration, Monitor, System, fixed::FixedRows};
use crate::{
    Error, Matrix, Method, Stop,
    kernels::{axpy, dot, norm},
    symmetry::Symmetry,
};

pub(super) struct Minres {
    symmetry: Symmetry,
    fixed: FixedRows,
    /// The last two Lanczos vectors, M⁻¹ times the last, the last two directions, and room for one.
    vectors: [Vec<f64>; 6],
}

impl Minres {
    pub(super) fn new(a: &Matrix) -> Self {
        let vectors = [(); 6].map(|()| vec![0.0; a.nrows()]);
        Self { symmetry: Symmetry::default(), fixed: FixedRows::default(), vectors }
    }
}

impl Iteration for Minres {
    fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        self.symmetry.inspect_mirror(a, Method::Minres)?;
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
        let [older, v, z, older_direction, direction, work] = &mut self.vectors;
        [&mut *older, older_direction, direction].into_iter().for_each(|vector| vector.fill(0.0));
        v.copy_from_slice(r);
        let preconditioned = inverse.apply(weights, v, work);
        // A negative definite M serves as -M.
        let square = dot(v, preconditioned);
        let (sign, mut length) = (square.signum(), square.abs().sqrt());
        if length == 0.0 {
            return monitor.step(weights.norm(r), norm(x)).map(drop);
        }
        z.iter_mut().zip(preconditioned).for_each(|(z, it)| *z = it * (sign / length));
        v.iter_mut().for_each(|v| *v *= length.recip());
        let (mut remaining, mut rotations) = (length, [(1.0, 0.0); 2]);
        loop {
            system.multiply(z, work);
            let alpha = dot(z, work);
            for ((older, v), product) in older.iter_mut().zip(&*v).zip(&*work) {
                *older = product - alpha * v - length * *older;
            }
            std::mem::swap(older, v);
            let preconditioned = inverse.apply(weights, v, work);
            let square = sign * dot(v, preconditioned);
            let next_length = square.max(0.0).sqrt();

            // The new column of the tridiagonal matrix, through the last two rotations and its own.
            let [(older_cos, older_sin), (cos, sin)] = rotations;
            let (far, near) = (older_sin * length, cos * older_cos * length + sin * alpha);
            let diagonal = cos * alpha - sin * older_cos * length;
            let pivot = diagonal.hypot(next_length);
            if !pivot.is_normal() || square < -f64::EPSILON * alpha * alpha {
                return Err(Stop::Breakdown);
            }
            let (cos, sin) = (diagonal / pivot, next_length / pivot);
            rotations = [rotations[1], (cos, sin)];

            for ((older, last), z) in older_direction.iter_mut().zip(&*direction).zip(&*z) {
                *older = (z - near * last - far * *older) * pivot.recip();
            }
            std::mem::swap(older_direction, direction);
            let step = cos * remaining;
            axpy(step, direction, x);
            r.iter_mut().zip(&*v).for_each(|(r, v)| *r = sin * sin * *r - step / pivot * v);
            if monitor.step(weights.norm(r), norm(x))? || next_length == 0.0 {
                return Ok(());
            }
            (remaining, length) = (-sin * remaining, next_length);
            z.iter_mut().zip(preconditioned).for_each(|(z, it)| *z = it * (sign / length));
            v.iter_mut().for_each(|v| *v *= length.recip());
        }
    }

    fn words(&self) -> usize {
        self.fixed.words() + self.vectors.iter().map(Vec::len).sum::<usize>()
    }
}
