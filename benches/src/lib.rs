//! The problems that the timer and the Criterion benchmarks share.

use thetagrid_grid::{Stencil, step_matrix};
use thetagrid_solvers::{
    CooMatrix, CsrMatrix,
    batch::{InstructionSet, Lanes, Tridiagonal},
};

/// The interior row of an implicit step of the heat equation.
pub fn heat_row(lambda: f64) -> [f64; 3] {
    [-lambda, 1.0 + 2.0 * lambda, -lambda]
}

/// The matrix of that step, with rows of the identity at its edges.
pub fn heat(rows: usize, lambda: f64) -> CsrMatrix<f64> {
    let [lower, centre, upper] = heat_row(lambda);
    step_matrix(rows, |_| Stencil::new(lower, centre, upper))
}

/// The same matrix in every lane, factored. Each lane still stores and reads its own factors.
pub fn heat_batch(set: InstructionSet, rows: usize, lambda: f64) -> Tridiagonal {
    let row = |i| if i == 0 || i == rows - 1 { [0.0, 1.0, 0.0] } else { heat_row(lambda) };
    let mut batch = Tridiagonal::new(set);
    batch.factor(rows, |i| row(i).map(Lanes::from));
    batch
}

/// A full, diagonally dominant band that reaches `half_width` places each side of the diagonal.
pub fn band(rows: usize, half_width: usize) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(rows, rows);
    for i in 0..rows {
        for j in i.saturating_sub(half_width)..rows.min(i + half_width + 1) {
            entries.push(i, j, if i == j { 2.0 * half_width as f64 + 1.0 } else { -1.0 });
        }
    }
    CsrMatrix::from(&entries)
}

/// A right-hand side with no zeros, so that no solver meets subnormal numbers.
pub fn right_hand_side(rows: usize) -> Vec<f64> {
    (0..rows).map(|i| 2.0 + (i as f64).sin()).collect()
}
