//! CSR matrices, built the way the MATLAB scripts build them. Indices count from 0.

use nalgebra_sparse::{CooMatrix, CsrMatrix};

use crate::{GridError, Stencil};

/// MATLAB's `sparse(rows, columns, values)`: the smallest matrix that holds these entries, with
/// duplicates summed and zeros dropped.
///
/// ```
/// let matrix = thetagrid_grid::sparse(&[0, 1, 1], &[0, 2, 2], &[4.0, 1.0, 2.0])?;
/// assert_eq!((matrix.nrows(), matrix.ncols(), matrix.values()), (2, 3, &[4.0, 3.0][..]));
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
///
/// # Errors
/// If the three vectors differ in length, or an index is beyond `u32::MAX`, as a negative number
/// cast to `usize` is.
pub fn sparse(
    rows: &[usize],
    columns: &[usize],
    values: &[f64],
) -> Result<CsrMatrix<f64>, GridError> {
    let extent = |indices: &[usize]| {
        indices.iter().max().map_or(0, |last| last.saturating_add(1).min(u32::MAX as usize))
    };
    sparse_with_shape(rows, columns, values, (extent(rows), extent(columns)))
}

/// MATLAB's `sparse(rows, columns, values, m, n)`: as [`sparse`], with `shape` rows and columns.
///
/// # Errors
/// If the three vectors differ in length, or an entry lies outside the shape.
pub fn sparse_with_shape(
    rows: &[usize],
    columns: &[usize],
    values: &[f64],
    shape: (usize, usize),
) -> Result<CsrMatrix<f64>, GridError> {
    GridError::check_length("columns", columns.len(), rows.len())?;
    GridError::check_length("values", values.len(), rows.len())?;
    let mut triplets = CooMatrix::new(shape.0, shape.1);
    for ((&row, &column), &value) in rows.iter().zip(columns).zip(values) {
        if row >= shape.0 || column >= shape.1 {
            return Err(GridError::Index { row, column, shape });
        }
        triplets.push(row, column, value);
    }
    Ok(CsrMatrix::from(&triplets).filter(|_, _, &value| value != 0.0))
}

/// The lectures' `createTridiagonal`: row `i` is `lower[i]`, `diagonal[i]`, `upper[i]`, so the
/// first of `lower` and the last of `upper` are unused.
///
/// ```
/// let matrix = thetagrid_grid::tridiagonal(&[-1.0; 3], &[2.0; 3], &[-1.0; 3])?;
/// assert_eq!(matrix.values(), [2.0, -1.0, -1.0, 2.0, -1.0, -1.0, 2.0]);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
///
/// # Errors
/// If the three vectors differ in length.
pub fn tridiagonal(
    lower: &[f64],
    diagonal: &[f64],
    upper: &[f64],
) -> Result<CsrMatrix<f64>, GridError> {
    let size = diagonal.len();
    GridError::check_length("lower", lower.len(), size)?;
    GridError::check_length("upper", upper.len(), size)?;
    let below = (1..size).map(|i| (i, (i - 1, lower[i])));
    let on = (0..size).map(|i| (i, (i, diagonal[i])));
    let above = (1..size).map(|i| (i - 1, (i, upper[i - 1])));
    let (rows, (columns, values)): (Vec<_>, (Vec<_>, Vec<_>)) =
        below.chain(on).chain(above).unzip();
    sparse_with_shape(&rows, &columns, &values, (size, size))
}

/// The matrix of a time step, "matA", on `nodes` nodes. The first and last rows are rows of the
/// identity, and each row `i` between them is `interior(i)`.
///
/// Zero weights are stored too, so that [`refill_step_matrix`] finds room for any later step.
pub fn step_matrix(nodes: usize, interior: impl FnMut(usize) -> Stencil) -> CsrMatrix<f64> {
    let (mut offsets, mut columns) = (vec![0], Vec::with_capacity(3 * nodes));
    for row in 0..nodes {
        let is_edge = row == 0 || row == nodes - 1;
        columns.extend(if is_edge { row..=row } else { row - 1..=row + 1 });
        offsets.push(columns.len());
    }
    let ones = vec![1.0; columns.len()];
    let mut matrix = CsrMatrix::try_from_csr_data(nodes, nodes, offsets, columns, ones)
        .expect("each row's columns are in range and in rising order");
    refill_step_matrix(&mut matrix, interior);
    matrix
}

/// Overwrites the interior rows of a matrix from [`step_matrix`], without allocating.
///
/// # Panics
/// If the matrix does not have the number of entries that [`step_matrix`] gives it.
pub fn refill_step_matrix(matrix: &mut CsrMatrix<f64>, mut interior: impl FnMut(usize) -> Stencil) {
    let nodes = matrix.nrows();
    if nodes < 3 {
        return;
    }
    assert_eq!(matrix.nnz(), 3 * nodes - 4, "the matrix must come from step_matrix");
    let (rows, _last_edge) = matrix.values_mut()[1..].as_chunks_mut();
    for (index, row) in rows.iter_mut().enumerate() {
        let Stencil { lower, centre, upper } = interior(index + 1);
        *row = [lower, centre, upper];
    }
}
