//! The set-up: each level's matrix is Pᵀ A P, from the one above (Galerkin's rule).
//!
//! Every matrix is held as W (I + N): a weight for each row, and a unit diagonal.

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::{coarsening::Splitting, interpolation::interpolation};
use crate::{
    Matrix,
    compact::{Accumulator, Compact, Entry},
    iterative::triangles::Triangles,
    kernels::{entry, row},
};

/// A level with at most this many unknowns is factored.
const COARSEST: usize = 60;
/// Coarsening stops where it would keep more than this share of the unknowns, or where all the coarse
/// matrices would have more than this multiple of the finest one's entries, as on a random graph.
const SLOWEST_COARSENING: f64 = 0.85;
const MOST_COARSE_ENTRIES: usize = 3;
/// The coarsest diagonal is enlarged by this, so that a singular matrix still has factors.
const SHIFT: f64 = 1e-12;
/// The rows that are sampled, to see in which scaling a matrix is nearer to symmetry.
const SAMPLE: usize = 1000;

pub(super) struct Level {
    /// N.
    pub(super) triangles: Triangles,
    pub(super) below: Below,
}

pub(super) enum Below {
    Coarser(Transfer),
    /// The level's own factors.
    Solved(LU<f64, Dyn, Dyn>, DVector<f64>),
    /// Smoothing is all that can be done, or all that is needed.
    Nothing,
}

/// The way to the next level and back.
pub(super) struct Transfer {
    /// Pᵀ, with the weights of both levels taken in.
    pub(super) restriction: Compact,
    pub(super) interpolation: Compact,
    /// Room for a vector of this level, and for the next one's right-hand side and solution.
    pub(super) work: [Vec<f64>; 3],
}

/// Row i of N, where the diagonal has the reciprocal `scale`.
pub(super) fn off_diagonal(a: &Matrix, i: usize, scale: f64) -> impl Iterator<Item = Entry> {
    let (columns, values) = row(a, i);
    let entries = columns.iter().zip(values).filter(move |&(&j, &value)| j != i && value != 0.0);
    entries.map(move |(&j, value)| Entry::new(j, value * scale))
}

/// The levels, the finest first, for a matrix whose diagonal has these reciprocals.
pub(super) fn levels(a: &Matrix, scale: &[f64]) -> Vec<Level> {
    let mut matrix = Compact::with_capacity(a.nrows(), a.nnz() - a.nrows());
    for (i, &scale) in scale.iter().enumerate() {
        matrix.items.extend(off_diagonal(a, i, scale));
        matrix.close();
    }
    let is_weighted = is_more_symmetric_as_given(a, scale);
    let mut weights =
        Vec::from_iter(scale.iter().map(|it| if is_weighted { it.abs().recip() } else { 1.0 }));
    let (mut levels, mut room) = (Vec::new(), MOST_COARSE_ENTRIES * a.nnz());
    loop {
        let mut triangles = Triangles::default();
        triangles.reset(matrix.len(), matrix.items.len());
        matrix.iter().for_each(|row| triangles.push(row.iter().copied()));
        let coarser = (matrix.len() > COARSEST).then(|| coarsen(&matrix, &weights, room)).flatten();
        let Some((transfer, coarse, coarse_weights)) = coarser else {
            levels.push(Level { triangles, below: factor(&matrix).unwrap_or(Below::Nothing) });
            return levels;
        };
        levels.push(Level { triangles, below: Below::Coarser(transfer) });
        room -= coarse.items.len();
        (matrix, weights) = (coarse, coarse_weights);
    }
}

/// Galerkin's rule is best for a symmetric matrix, and it is not blind to the scale of the rows. So
/// they keep their scale, unless a unit diagonal brings the matrix nearer to symmetry.
fn is_more_symmetric_as_given(a: &Matrix, scale: &[f64]) -> bool {
    let gap = |p: f64, q: f64| (p.abs() - q.abs()).abs() / (p.abs() + q.abs());
    let mut excess = 0.0;
    for i in (0..a.nrows()).step_by((a.nrows() / SAMPLE) | 1) {
        for own in off_diagonal(a, i, 1.0) {
            let (j, value, mirror) = (own.column(), own.value(), entry(a, own.column(), i));
            // Small gaps say little: convection makes them, and so does a stretched mesh.
            excess += gap(value, mirror).powi(4) - gap(value * scale[i], mirror * scale[j]).powi(4);
        }
    }
    excess <= 1e-9
}

/// The next level's N and W, if it is worth having and takes at most `room` entries.
fn coarsen(fine: &Compact, weights: &[f64], room: usize) -> Option<(Transfer, Compact, Vec<f64>)> {
    let (p, size) = interpolation(fine, &Splitting::new(fine));
    if size == 0 || size as f64 > SLOWEST_COARSENING * fine.len() as f64 {
        return None;
    }
    // Pᵀ A is made a row at a time, and never stored: fresh memory costs more than these sums.
    let (mut product, mut sums) = (Accumulator::new(fine.len()), Accumulator::new(size));
    let mut restriction = p.transposed(size);
    let (mut coarse, mut diagonal) =
        (Compact::with_capacity(size, 2 * fine.items.len()), Vec::new());
    for i in 0..size {
        let row = &mut restriction.items[restriction.offsets[i]..restriction.offsets[i + 1]];
        for entry in row.iter_mut() {
            *entry = entry.times(weights[entry.column()]);
            product.add(1.0, std::slice::from_ref(entry));
            product.add(entry.value(), &fine[entry.column()]);
        }
        for entry in product.drain().filter(|entry| entry.value() != 0.0) {
            sums.add(entry.value(), &p[entry.column()]);
        }
        let pivot = sums.sum(i);
        let scale = pivot.recip();
        coarse.items.extend(sums.drain().filter(|it| it.column() != i).map(|it| it.times(scale)));
        if !pivot.is_normal() || pivot < 0.0 || coarse.items.len() > room {
            return None;
        }
        row.iter_mut().for_each(|entry| *entry = entry.times(scale));
        coarse.close();
        diagonal.push(pivot);
    }
    let work = [fine.len(), size, size].map(|length| vec![0.0; length]);
    Some((Transfer { restriction, interpolation: p, work }, coarse, diagonal))
}

fn factor(matrix: &Compact) -> Option<Below> {
    let n = Some(matrix.len()).filter(|&n| n <= COARSEST)?;
    let mut dense = DMatrix::from_diagonal_element(n, n, 1.0 + SHIFT);
    for (i, row) in matrix.iter().enumerate() {
        row.iter().for_each(|entry| dense[(i, entry.column())] = entry.value());
    }
    let factors = dense.lu();
    factors.is_invertible().then(|| Below::Solved(factors, DVector::zeros(n)))
}
