//! The vector and matrix loops that the solvers share.

use crate::{Error, Matrix};

/// Partial results kept side by side, so that a reduction vectorises.
const LANES: usize = 8;

/// Each row's columns and values.
pub(crate) fn rows(a: &Matrix) -> impl Iterator<Item = (&[usize], &[f64])> {
    let (offsets, columns, values) = a.csr_data();
    offsets.windows(2).map(move |at| (&columns[at[0]..at[1]], &values[at[0]..at[1]]))
}

/// One row's columns and values.
#[inline]
pub(crate) fn row(a: &Matrix, i: usize) -> (&[usize], &[f64]) {
    let (offsets, columns, values) = a.csr_data();
    let span = offsets[i]..offsets[i + 1];
    (&columns[span.clone()], &values[span])
}

/// The entry (i, j), or zero where none is stored.
pub(crate) fn entry(a: &Matrix, i: usize, j: usize) -> f64 {
    let (columns, values) = row(a, i);
    columns.binary_search(&j).map_or(0.0, |k| values[k])
}

#[inline]
pub(crate) fn row_dot((columns, values): (&[usize], &[f64]), x: &[f64]) -> f64 {
    columns.iter().zip(values).fold(0.0, |sum, (&j, value)| sum + value * x[j])
}

/// y = A x.
pub(crate) fn multiply(a: &Matrix, x: &[f64], y: &mut [f64]) {
    for (y, row) in y.iter_mut().zip(rows(a)) {
        *y = row_dot(row, x);
    }
}

/// r = b - A x.
pub(crate) fn residual(a: &Matrix, x: &[f64], b: &[f64], r: &mut [f64]) {
    for ((r, b), row) in r.iter_mut().zip(b).zip(rows(a)) {
        *r = b - row_dot(row, x);
    }
}

/// y += alpha x.
#[inline]
pub(crate) fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += alpha * x;
    }
}

#[inline]
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let ((x_blocks, x_rest), (y_blocks, y_rest)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>());
    let rest = x_rest.iter().zip(y_rest).fold(0.0, |sum, (x, y)| sum + x * y);
    if x_blocks.is_empty() {
        return rest;
    }
    let mut sums = [0.0; LANES];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..LANES {
            sums[lane] += x[lane] * y[lane];
        }
    }
    rest + sums.iter().sum::<f64>()
}

/// The larger of two numbers in one instruction. A NaN in `new` is passed over.
#[inline]
pub(crate) fn larger(old: f64, new: f64) -> f64 {
    if new > old { new } else { old }
}

/// The infinity norm. It is infinite if any entry is not finite.
pub(crate) fn norm(x: &[f64]) -> f64 {
    let (blocks, rest) = x.as_chunks::<LANES>();
    let (mut largest, mut poison) = ([0.0; LANES], [0.0; LANES]);
    let mut absorb = |block: &[f64]| {
        for (lane, value) in block.iter().enumerate() {
            largest[lane] = larger(largest[lane], value.abs());
            poison[lane] += 0.0 * value;
        }
    };
    blocks.iter().for_each(|block| absorb(block));
    absorb(rest);
    if poison == [0.0; LANES] { largest.into_iter().fold(0.0, larger) } else { f64::INFINITY }
}

/// The infinity norm of a matrix: its largest absolute row sum.
pub(crate) fn matrix_norm(a: &Matrix) -> f64 {
    rows(a).map(|(_, values)| values.iter().map(|value| value.abs()).sum()).fold(0.0, larger)
}

/// |b - A x| / (|A| |x| + |b|) in the infinity norm: the smallest relative change to A and b for
/// which x is exact (Rigal and Gaches, 1967).
///
/// It is infinite if x is not finite, or if the lengths do not match.
pub fn backward_error(a: &Matrix, x: &[f64], b: &[f64]) -> f64 {
    let (x_norm, b_norm) = (norm(x), norm(b));
    if (x.len(), b.len()) != (a.ncols(), a.nrows()) || !x_norm.max(b_norm).is_finite() {
        return f64::INFINITY;
    }
    let misses = rows(a).zip(b).map(|(row, b)| (b - row_dot(row, x)).abs());
    let worst = misses.map(|miss| if miss.is_nan() { f64::INFINITY } else { miss });
    relative(worst.fold(0.0, larger), matrix_norm(a) * x_norm + b_norm)
}

/// `residual / scale`, with 0 / 0 = 0, and never NaN.
pub(crate) fn relative(residual: f64, scale: f64) -> f64 {
    if residual == 0.0 || residual.is_infinite() { residual } else { residual / scale }
}

pub(crate) fn check_matrix(a: &Matrix) -> Result<(), Error> {
    if a.nrows() != a.ncols() {
        return Err(Error::NotSquare { rows: a.nrows(), columns: a.ncols() });
    }
    if a.nrows() == 0 {
        return Err(Error::Empty);
    }
    if norm(a.values()).is_finite() {
        return Ok(());
    }
    let bad = a.triplet_iter().find(|(_, _, value)| !value.is_finite());
    bad.map_or(Ok(()), |(row, column, &value)| Err(Error::NonFiniteEntry { row, column, value }))
}

pub(crate) fn check_length(vector: &'static str, x: &[f64], rows: usize) -> Result<(), Error> {
    if x.len() == rows { Ok(()) } else { Err(Error::Length { vector, length: x.len(), rows }) }
}

/// The norm of a vector whose entries must all be finite.
pub(crate) fn finite_norm(vector: &'static str, x: &[f64]) -> Result<f64, Error> {
    let size = norm(x);
    if size.is_finite() {
        return Ok(size);
    }
    let row = x.iter().position(|value| !value.is_finite()).unwrap_or(0);
    Err(Error::NonFiniteVector { vector, row, value: x[row] })
}
