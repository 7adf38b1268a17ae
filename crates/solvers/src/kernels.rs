//! The vector and matrix loops that the solvers share.

use crate::{Error, Matrix};

/// Partial results kept side by side, so that a reduction vectorises.
const LANES: usize = 8;
/// How far a row-wise backward error may exceed what is asked of the normwise one. The rows of a
/// sound discretisation differ by small factors, as at a boundary, and that calls for no more work.
pub(crate) const ROW_ALLOWANCE: f64 = 10.0;
/// The backward error that rounding alone may leave, at which refinement stops.
pub(crate) const FULL_ACCURACY: f64 = 2.0 * f64::EPSILON;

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

/// Whether no entry of the diagonal is zero.
pub(crate) fn has_diagonal(a: &Matrix) -> bool {
    (0..a.nrows()).all(|i| entry(a, i, i) != 0.0)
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
    let (mut largest, mut nans) = ([0.0; LANES], [0.0; LANES]);
    let mut absorb = |block: &[f64]| {
        for (lane, value) in block.iter().enumerate() {
            largest[lane] = larger(largest[lane], value.abs());
            nans[lane] += 0.0 * value;
        }
    };
    blocks.iter().for_each(|block| absorb(block));
    absorb(rest);
    if nans == [0.0; LANES] { largest.into_iter().fold(0.0, larger) } else { f64::INFINITY }
}

/// Each row's 1-norm.
pub(crate) fn row_norms(a: &Matrix) -> impl Iterator<Item = f64> {
    rows(a).map(|(_, values)| values.iter().map(|value| value.abs()).sum())
}

/// The infinity norm of a matrix: its largest absolute row sum.
pub(crate) fn matrix_norm(a: &Matrix) -> f64 {
    row_norms(a).fold(0.0, larger)
}

/// |b - A x| / (|A| |x| + |b|) in the infinity norm: the smallest relative change to A and b for
/// which x is exact (Rigal and Gaches, 1967).
///
/// It is infinite if x is not finite, or if the lengths do not match. Where rows differ in scale it
/// sees only the largest of them: see [`rowwise_backward_error`].
pub fn backward_error(a: &Matrix, x: &[f64], b: &[f64]) -> f64 {
    let Some(residuals) = residual_sizes(a, x, b) else { return f64::INFINITY };
    relative(residuals.fold(0.0, larger), matrix_norm(a) * norm(x) + norm(b))
}

/// The largest |bᵢ - aᵢ x| / (|aᵢ|₁ |x|∞ + |bᵢ|) over the rows aᵢ: the smallest change to each
/// equation, relative to its own size, for which x is exact. Scaling the rows does not alter it,
/// and it is never below the [`backward_error`].
///
/// ```
/// use thetagrid_solvers::{CsrMatrix, backward_error, rowwise_backward_error};
///
/// let a = CsrMatrix::try_from_csr_data(2, 2, vec![0, 1, 2], vec![0, 1], vec![1e30, 1.0])?;
/// let (b, wrong) = ([1e30, 1.0], [1.0, 0.0]);
/// assert!(backward_error(&a, &wrong, &b) < 1e-30);
/// assert_eq!(rowwise_backward_error(&a, &wrong, &b), 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn rowwise_backward_error(a: &Matrix, x: &[f64], b: &[f64]) -> f64 {
    let Some(residuals) = residual_sizes(a, x, b) else { return f64::INFINITY };
    let x_norm = norm(x);
    let scales = row_norms(a).zip(b).map(|(size, b)| size * x_norm + b.abs());
    residuals.zip(scales).map(|(residual, scale)| relative(residual, scale)).fold(0.0, larger)
}

/// Each |bᵢ - aᵢ x|, never NaN, if the vectors are finite and match the matrix.
fn residual_sizes(a: &Matrix, x: &[f64], b: &[f64]) -> Option<impl Iterator<Item = f64>> {
    let is_sound = (x.len(), b.len()) == (a.ncols(), a.nrows()) && norm(x).max(norm(b)).is_finite();
    let sizes = rows(a).zip(b).map(|(row, b)| (b - row_dot(row, x)).abs());
    is_sound.then(|| sizes.map(|size| if size.is_nan() { f64::INFINITY } else { size }))
}

/// `residual / scale`, with 0 / 0 = 0, and never NaN.
pub(crate) fn relative(residual: f64, scale: f64) -> f64 {
    if residual == 0.0 || residual.is_infinite() { residual } else { residual / scale }
}

pub(crate) fn check_matrix(a: &Matrix) -> Result<(), Error> {
    if a.nrows() != a.ncols() {
        return Err(Error::NotSquare { rows: a.nrows(), columns: a.ncols() });
    }
    check_entries(a)
}

/// For a matrix of any shape.
pub(crate) fn check_entries(a: &Matrix) -> Result<(), Error> {
    if a.nrows() == 0 || a.ncols() == 0 {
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

/// The first place at which `x` is largest in size.
pub(crate) fn largest_place(x: &[f64]) -> usize {
    (0..x.len()).fold(0, |best, j| if x[j].abs() > x[best].abs() { j } else { best })
}
