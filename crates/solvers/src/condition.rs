//! Hager's estimate of the condition number, with Higham's safeguard (ACM TOMS 14, 1988).
//!
//! |A⁻¹ x| is convex in x, so over the unit ball of the 1-norm it peaks at a column of the
//! identity. Each step takes the gradient with one transposed solve, and moves to the best column.

use crate::{Error, Solver, kernels::matrix_norm};

const MOST_STEPS: usize = 5;

impl Solver {
    /// Estimates the condition number |A| |A⁻¹| in the 1-norm, as MATLAB's `condest` does. It is a
    /// lower bound, and seldom more than three times too small. A solution may lose log₁₀ of it
    /// in digits; infinity means singular to working precision.
    ///
    /// It costs up to a dozen solves, and a second factorisation unless the matrix is symmetric.
    pub fn condition_estimate(&mut self) -> Result<f64, Error> {
        match self.estimate_condition() {
            Err(Error::Overflow | Error::Singular { .. }) => Ok(f64::INFINITY),
            outcome => outcome,
        }
    }

    fn estimate_condition(&mut self) -> Result<f64, Error> {
        let (n, transpose) = (self.matrix.nrows(), self.matrix.transpose());
        let mut transposed = if transpose == self.matrix {
            None
        } else {
            Some(Self::new(&transpose, &self.options)?)
        };
        // Right-hand sides of the matrix's own size keep the solutions in range.
        let size = matrix_norm(&transpose);
        let solve = |solver: &mut Self, b: &[f64]| {
            let mut x = vec![0.0; n];
            solver.solve(b, &mut x).map(|_| x)
        };
        let one_norm = |x: &[f64]| x.iter().map(|value| value.abs()).sum::<f64>();

        let (mut b, mut estimate) = (vec![size / n as f64; n], 0.0);
        for _ in 0..MOST_STEPS {
            let x = solve(self, &b)?;
            if one_norm(&x) <= estimate {
                break;
            }
            estimate = one_norm(&x);
            let signs: Vec<f64> = x.iter().map(|&value| size.copysign(value)).collect();
            let gradient = solve(transposed.as_mut().unwrap_or(self), &signs)?;
            let steepest = (0..n).max_by(|&i, &j| gradient[i].abs().total_cmp(&gradient[j].abs()));
            b.fill(0.0);
            b[steepest.unwrap_or(0)] = size;
        }

        // An alternating ramp catches the matrices on which the ascent stalls.
        let ramp = |i: usize| (1.0 + i as f64 / n as f64) * if i % 2 == 0 { 0.5 } else { -0.5 };
        let weights: Vec<f64> = (0..n).map(ramp).collect();
        let b: Vec<f64> = weights.iter().map(|weight| weight * size).collect();
        Ok(estimate.max(one_norm(&solve(self, &b)?) / one_norm(&weights)))
    }
}
