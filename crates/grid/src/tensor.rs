//! Operators in a plane, as sums of Kronecker products of operators on a line.
//!
//! With the unknown of node `(i, j)` at index `i * inner_nodes + j`, the term `a(x) b(y) u_xy` is
//! `kron(diag(a) Dx, diag(b) Dy)`, and `u_xx` is `kron(Dxx, I)`.

use nalgebra_sparse::CsrMatrix;

use crate::{GridError, Stencil, tridiagonal};

/// MATLAB's `kron(outer, inner)`: the block matrix whose block `(i, j)` is `outer[i, j] * inner`.
///
/// ```
/// use thetagrid_grid::{CsrMatrix, kron, tridiagonal};
///
/// // The five-point Laplacian on 3 x 3 nodes.
/// let line = tridiagonal(&[1.0; 3], &[-2.0; 3], &[1.0; 3])?;
/// let identity = CsrMatrix::identity(3);
/// let laplacian = kron(&line, &identity) + kron(&identity, &line);
/// assert_eq!(laplacian.row(4).values(), [1.0, 1.0, -4.0, 1.0, 1.0]);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
pub fn kron(outer: &CsrMatrix<f64>, inner: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    let (rows, width) = (outer.nrows() * inner.nrows(), outer.ncols() * inner.ncols());
    let entries = outer.nnz() * inner.nnz();
    let (mut offsets, mut columns, mut values) =
        (vec![0], Vec::with_capacity(entries), Vec::with_capacity(entries));
    for blocks in outer.row_iter() {
        for row in inner.row_iter() {
            for (block, factor) in blocks.col_indices().iter().zip(blocks.values()) {
                let start = block * inner.ncols();
                columns.extend(row.col_indices().iter().map(|column| start + column));
                values.extend(row.values().iter().map(|value| factor * value));
            }
            offsets.push(columns.len());
        }
    }
    CsrMatrix::try_from_csr_data(rows, width, offsets, columns, values)
        .expect("each row's columns are in range and in rising order")
}

/// The sum of `kron(outer, inner)` over the terms, where each factor is a tridiagonal matrix given
/// as the stencil of every node. A row has up to nine entries.
///
/// ```
/// use thetagrid_grid::{Stencil, tensor_operator};
///
/// // u_xy on 3 x 3 nodes.
/// let slope = [Stencil::first_difference(0.5); 3];
/// let mixed = tensor_operator(&[(&slope, &slope)])?;
/// assert_eq!(mixed.row(4).col_indices(), [0, 2, 6, 8]);
/// assert_eq!(mixed.row(4).values(), [1.0, -1.0, -1.0, 1.0]);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
///
/// # Errors
/// If the terms differ in their numbers of nodes.
pub fn tensor_operator(terms: &[(&[Stencil], &[Stencil])]) -> Result<CsrMatrix<f64>, GridError> {
    let (outer_nodes, inner_nodes) = terms.first().map_or((0, 0), |(a, b)| (a.len(), b.len()));
    let size = outer_nodes * inner_nodes;
    terms.iter().try_fold(CsrMatrix::zeros(size, size), |sum, (outer, inner)| {
        GridError::check_length("outer", outer.len(), outer_nodes)?;
        GridError::check_length("inner", inner.len(), inner_nodes)?;
        Ok(sum + kron(&line_operator(outer)?, &line_operator(inner)?))
    })
}

fn line_operator(stencils: &[Stencil]) -> Result<CsrMatrix<f64>, GridError> {
    let band = |weight: fn(&Stencil) -> f64| stencils.iter().map(weight).collect::<Vec<_>>();
    tridiagonal(&band(|row| row.lower), &band(|row| row.centre), &band(|row| row.upper))
}
