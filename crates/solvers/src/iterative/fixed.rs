//! The rows with nothing off the diagonal, which the symmetric methods solve first. Their residuals
//! and search directions then stay zero, so the iteration sees only the symmetric matrix that is
//! left: see [`Symmetry`].

use super::System;
use crate::{
    Matrix,
    kernels::{entry, residual},
    symmetry::Symmetry,
};

/// Each such row, with its diagonal entry.
#[derive(Default)]
pub(super) struct FixedRows(Vec<(usize, f64)>);

impl FixedRows {
    pub(super) fn find(&mut self, a: &Matrix, symmetry: &Symmetry) {
        self.0.clear();
        self.0.extend((0..a.nrows()).filter(|&i| symmetry.fixed[i]).map(|i| (i, entry(a, i, i))));
    }

    /// Solves them, and keeps r the residual of x.
    pub(super) fn solve(&self, System { a, b, .. }: System<'_>, x: &mut [f64], r: &mut [f64]) {
        if self.0.iter().any(|&(i, _)| r[i] != 0.0) {
            self.0.iter().for_each(|&(i, diagonal)| x[i] = b[i] / diagonal);
            residual(a, x, b, r);
            self.0.iter().for_each(|&(i, _)| r[i] = 0.0);
        }
    }

    pub(super) fn words(&self) -> usize {
        2 * self.0.len()
    }
}
