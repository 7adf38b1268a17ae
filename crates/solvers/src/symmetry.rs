//! The test that Cholesky and conjugate gradients share.
//!
//! A finite-difference matrix with identity rows at its edges is not symmetric, since the
//! interior rows refer to the edges and not the reverse. But a row with nothing off its diagonal
//! fixes its unknown at once, and what matters is the matrix that is left.

use crate::{
    Error, Matrix, Method,
    kernels::{entry, rows},
};

/// A matrix that is symmetric, with a diagonal of one sign, once its fixed rows are eliminated.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symmetry {
    /// The rows with nothing off the diagonal.
    pub(crate) fixed: Vec<bool>,
    /// The sign of the other rows' diagonal: -1 for a matrix that can only be negative definite.
    pub(crate) sign: f64,
}

impl Symmetry {
    /// Tests `a`, and says why `method` does not apply if it fails.
    pub(crate) fn inspect(&mut self, a: &Matrix, method: Method) -> Result<(), Error> {
        self.fixed.clear();
        self.fixed.extend(rows(a).enumerate().map(|(i, (columns, values))| {
            columns.iter().zip(values).all(|(&j, &value)| j == i || value == 0.0)
        }));
        let first_free = self.fixed.iter().position(|&fixed| !fixed);
        self.sign = first_free.map_or(1.0, |i| entry(a, i, i).signum());

        let free = |i: usize| !self.fixed[i];
        for (i, j, &value) in a.triplet_iter().filter(|&(i, j, _)| i != j && free(i) && free(j)) {
            let mirror = entry(a, j, i);
            if (value - mirror).abs() > 4.0 * f64::EPSILON * value.abs() {
                let (i, j) = (i + 1, j + 1);
                let reason = format!(
                    "the matrix is not symmetric: entry ({i}, {j}) is {value:?} and ({j}, {i}) is \
                     {mirror:?}; use sparse-lu, bicgstab or gmres"
                );
                return Err(Error::not_applicable(method, reason));
            }
        }
        for i in 0..a.nrows() {
            let diagonal = entry(a, i, i);
            if !free(i) && diagonal == 0.0 {
                return Err(Error::singular(format!("row {} is all zeros", i + 1)));
            }
            if free(i) && diagonal * self.sign <= 0.0 {
                let reason = format!(
                    "the matrix is not positive definite: its diagonal is {diagonal:?} in row {}; \
                     use sparse-lu or gmres",
                    i + 1
                );
                return Err(Error::not_applicable(method, reason));
            }
        }
        Ok(())
    }

    pub(crate) fn holds(a: &Matrix) -> bool {
        Self::default().inspect(a, Method::Cholesky).is_ok()
    }
}
