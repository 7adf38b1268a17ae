//! An operator in the plane, described once for both the splitting and the coupled matrix.
//!
//! ```text
//! A = (variance diffusion + carry slope)  +  across  +  slope correlation
//!      A_row, along each row                 A_column   A_mixed
//! ```
//!
//! The first and the last column have no equation: each step sets them. The first and the last row
//! have one, and need no condition.

use thetagrid_grid::{CsrMatrix, Mesh, Stencil, tensor_operator};
use thetagrid_solvers::batch::Lanes;

/// The one-dimensional factors of the operator: the first two for each column, and the others for
/// each row.
pub(super) struct Operator {
    pub(super) diffusion: Vec<Stencil>,
    pub(super) slope: Vec<Stencil>,
    pub(super) variances: Vec<f64>,
    pub(super) across: Vec<Stencil>,
    pub(super) correlation: Vec<Stencil>,
    /// Where the columns stand.
    pub(super) columns: Mesh,
}

/// Values are stored row by row, this far apart. After its first node a row holds a whole number of
/// SIMD packs and one more neighbour, padded with zeros.
pub(super) fn stride(columns: usize) -> usize {
    (columns - 1).next_multiple_of(Lanes::COUNT) + 2
}

impl Operator {
    /// The number of columns, and of rows.
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.slope.len(), self.across.len())
    }

    pub(super) fn stride(&self) -> usize {
        stride(self.slope.len())
    }

    /// The whole operator. A column, having fewer nodes, runs fastest, which narrows the band.
    pub(super) fn matrix(&self, carry: f64) -> CsrMatrix<f64> {
        let diagonal = |entry: f64| Stencil::identity().scale(entry);
        let variance: Vec<_> = self.variances.iter().map(|&v| diagonal(v)).collect();
        tensor_operator(&[
            (&self.diffusion, &variance),
            (&self.slope, &vec![diagonal(carry); variance.len()]),
            (&inside(&self.columns, |_, _| Stencil::identity()), &self.across),
            (&self.slope, &self.correlation),
        ])
        .expect("each factor has a stencil for every node")
    }
}

/// `stencil(index, node)` at the interior nodes, and nothing at the edges.
pub(super) fn inside(mesh: &Mesh, stencil: impl Fn(usize, f64) -> Stencil) -> Vec<Stencil> {
    let interior = 1..mesh.nodes().len() - 1;
    let at = |(index, &node)| match interior.contains(&index) {
        true => stencil(index, node),
        false => Stencil::default(),
    };
    mesh.nodes().iter().enumerate().map(at).collect()
}
