//! Row equilibration: D A x = D b, where D scales each row of A to a 1-norm of one.
//!
//! That system is the same however the rows of A were scaled, and no other D gives it a smaller
//! condition number in the infinity norm (van der Sluis, 1969). It is never formed. A method
//! works on it by weighting its norms and inner products with D.

use crate::{
    Matrix,
    kernels::{dot, larger, norm, row_norms, rows},
};

/// How far the backward error with the columns scaled too may exceed what is asked without. Columns
/// that differ by less call for no more work.
pub(super) const COLUMN_ALLOWANCE: f64 = 100.0;

/// The diagonal of D.
#[derive(Default)]
pub(super) struct Equilibration {
    weights: Vec<f64>,
    /// The largest entry in each column of D A, if any is very small.
    columns: Vec<f64>,
    /// The largest row norm.
    pub(super) matrix_norm: f64,
}

impl Equilibration {
    pub(super) fn measure(&mut self, a: &Matrix) {
        self.weights.clear();
        self.matrix_norm = 0.0;
        for size in row_norms(a) {
            self.weights.push(size.clamp(f64::MIN_POSITIVE, f64::MAX).recip());
            self.matrix_norm = larger(self.matrix_norm, size);
        }
        self.columns.clear();
        self.columns.resize(a.ncols(), 0.0);
        for ((columns, values), weight) in rows(a).zip(&self.weights) {
            for (&j, value) in columns.iter().zip(values) {
                self.columns[j] = larger(self.columns[j], (value * weight).abs());
            }
        }
        if self.columns.iter().all(|&size| size * COLUMN_ALLOWANCE >= 1.0) {
            self.columns.clear();
        }
    }

    /// The largest row norm over the smallest.
    pub(super) fn spread(&self) -> f64 {
        self.matrix_norm * norm(&self.weights)
    }

    /// |x| in the infinity norm, with each unknown in the units that give its column of D A a largest
    /// entry of one. If the columns are alike in size, that is about |x| itself.
    pub(super) fn scaled_norm(&self, x: &[f64]) -> Option<f64> {
        let sizes = x.iter().zip(&self.columns).map(|(x, size)| (x * size).abs());
        (!self.columns.is_empty()).then(|| sizes.fold(0.0, larger))
    }

    pub(super) fn weights(&self) -> Weights<'_> {
        Weights::Rows(&self.weights)
    }

    pub(super) fn words(&self) -> usize {
        self.weights.len() + self.columns.len()
    }
}

/// How residuals are measured.
#[derive(Clone, Copy)]
pub(crate) enum Weights<'a> {
    /// As they are.
    Unit,
    /// With each entry times its row's weight.
    Rows(&'a [f64]),
}

impl Weights<'_> {
    #[inline]
    pub(super) fn of_row(self, i: usize) -> f64 {
        match self {
            Self::Unit => 1.0,
            Self::Rows(weights) => weights[i],
        }
    }

    /// |D r|, in the infinity norm. It is infinite if any entry is not finite.
    pub(super) fn norm(self, r: &[f64]) -> f64 {
        match (self, norm(r)) {
            (Self::Rows(weights), size) if size.is_finite() => {
                r.iter().zip(weights).map(|(r, weight)| (r * weight).abs()).fold(0.0, larger)
            }
            (_, size) => size,
        }
    }

    /// D u · D v.
    pub(super) fn dot(self, u: &[f64], v: &[f64]) -> f64 {
        match self {
            Self::Unit => dot(u, v),
            Self::Rows(weights) => {
                u.iter().zip(v).zip(weights).map(|((u, v), w)| (u * w) * (v * w)).sum()
            }
        }
    }
}
