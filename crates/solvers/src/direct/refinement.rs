//! Iterative refinement in working precision, which makes elimination stable row by row
//! (Skeel, *Mathematics of Computation* 35, 1980).

use crate::{
    Matrix,
    kernels::{
        FULL_ACCURACY, ROW_ALLOWANCE, axpy, backward_error, residual, rowwise_backward_error,
    },
};

const MOST_STEPS: usize = 5;

/// The work space of a refinement.
pub(crate) struct Refinement {
    residual: Vec<f64>,
    improved: Vec<f64>,
}

impl Refinement {
    pub(crate) fn new(rows: usize) -> Self {
        Self { residual: vec![0.0; rows], improved: vec![0.0; rows] }
    }

    /// Corrects x, by an approximate `solve`, for as long as that lowers its backward error.
    pub(crate) fn run(
        &mut self,
        (a, b): (&Matrix, &[f64]),
        x: &mut [f64],
        mut solve: impl FnMut(&[f64], &mut [f64]),
    ) {
        let error_of = |x: &[f64]| {
            backward_error(a, x, b).max(rowwise_backward_error(a, x, b) / ROW_ALLOWANCE)
        };
        let mut error = error_of(x);
        for _ in 0..MOST_STEPS {
            if error <= FULL_ACCURACY {
                break;
            }
            residual(a, x, b, &mut self.residual);
            solve(&self.residual, &mut self.improved);
            axpy(1.0, x, &mut self.improved);
            let improved_error = error_of(&self.improved);
            if improved_error >= error {
                break;
            }
            x.copy_from_slice(&self.improved);
            error = improved_error;
        }
    }
}
