//! What a run found, kept to check the solvers against each other.
//!
//! A small backward error does not make an answer right when the matrix is ill conditioned, so
//! each answer is also held against the best one.

use thetagrid_solvers::{CsrMatrix, rowwise_backward_error};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Answer {
    values: Vec<f64>,
    /// The least size that a difference is measured against.
    scale: f64,
    /// A backward error that the scale of the rows does not affect, where there is one.
    pub(super) rowwise_error: f64,
    /// The error by which the best answer is chosen.
    pub(super) strictest_error: f64,
}

impl Answer {
    /// The solutions `x` for the right-hand sides `b`, column after column.
    pub(super) fn of_system(a: &CsrMatrix<f64>, x: Vec<f64>, b: &[f64]) -> Self {
        let worst = |error: fn(&CsrMatrix<f64>, &[f64], &[f64]) -> f64| {
            let columns = x.chunks(a.nrows()).zip(b.chunks(a.nrows()));
            columns.map(|(x, b)| error(a, x, b)).fold(0.0, f64::max)
        };
        let (rowwise_error, strictest_error) =
            (worst(rowwise_backward_error), worst(componentwise_backward_error));
        Self { values: x, scale: f64::MIN_POSITIVE, rowwise_error, strictest_error }
    }

    /// A price, which may be far smaller than the values that it is read from.
    pub(super) fn of_price(price: f64, spot: f64, backward_error: f64) -> Self {
        let (rowwise_error, strictest_error) = (backward_error, backward_error);
        Self { values: vec![price], scale: spot, rowwise_error, strictest_error }
    }

    /// The relative distance from `best`, in the infinity norm.
    pub(super) fn distance(&self, best: &Self) -> f64 {
        let gaps = self.values.iter().zip(&best.values).map(|(own, best)| (own - best).abs());
        gaps.fold(0.0, f64::max) / best.values.iter().fold(self.scale, |size, x| x.abs().max(size))
    }
}

/// The largest |b - A x|ᵢ / (|A| |x| + |b|)ᵢ, which no scaling of rows or columns affects (Oettli
/// and Prager, 1964).
fn componentwise_backward_error(a: &CsrMatrix<f64>, x: &[f64], b: &[f64]) -> f64 {
    let errors = a.row_iter().zip(b).map(|(row, &b)| {
        let terms = row.col_indices().iter().zip(row.values()).map(|(&j, value)| value * x[j]);
        let (residual, scale) = terms.fold((b, b.abs()), |(r, s), term| (r - term, s + term.abs()));
        residual.abs() / scale.max(f64::MIN_POSITIVE)
    });
    errors.fold(0.0, f64::max)
}
