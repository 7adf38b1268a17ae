//! ILU(0) and IC(0): elimination that drops every update outside the matrix's own pattern
//! (Meijerink and van der Vorst, 1977).
//!
//! On a symmetric matrix the factors are L D Lᵀ, which is IC(0) without its square roots, so long as
//! every pivot keeps the sign of the diagonal. That is sure only for an H-matrix. Otherwise IC(0)
//! enlarges the diagonal until they do (Manteuffel, 1980).

use std::ops::Range;

use super::Factors;
use crate::{Matrix, compact::Entry};

/// The first share by which the diagonal is enlarged, and the factor from one try to the next.
const FIRST_SHIFT: f64 = 1e-3;
const SHIFT_GROWTH: f64 = 4.0;
/// A pivot that keeps less than this share of its diagonal entry is only rounding.
const LEAST_PIVOT: f64 = 1e-12;

/// On failure, returns the row whose pivot is zero.
pub(super) fn lu(a: &Matrix, factors: &mut Factors) -> Result<(), usize> {
    eliminate(a, None, factors)
}

/// For a symmetric matrix. A shift past the number of rows makes a definite one diagonally dominant.
pub(super) fn cholesky(a: &Matrix, factors: &mut Factors) -> Result<(), usize> {
    let mut shift = 0.0;
    loop {
        match eliminate(a, Some(shift), factors) {
            Err(_) if shift < a.nrows() as f64 => shift = FIRST_SHIFT.max(SHIFT_GROWTH * shift),
            outcome => return outcome,
        }
    }
}

/// Row by row. With a `shift`, a pivot must keep its sign.
fn eliminate(a: &Matrix, shift: Option<f64>, factors: &mut Factors) -> Result<(), usize> {
    let (n, (offsets, columns, original)) = (a.nrows(), a.csr_data());
    let (mut values, mut diagonals) = (original.to_vec(), Vec::with_capacity(n));
    factors.scale.clear();
    factors.triangles.reset(n, a.nnz().saturating_sub(n));
    for i in 0..n {
        let (start, end) = (offsets[i], offsets[i + 1]);
        let diagonal = start + columns[start..end].binary_search(&i).map_err(|_| i)?;
        values[diagonal] *= 1.0 + shift.unwrap_or(0.0);
        for at in start..diagonal {
            let k = columns[at];
            let multiplier = values[at] * factors.scale[k];
            let (sources, targets) = (diagonals[k] + 1..offsets[k + 1], at + 1..end);
            for (source, target) in shared_columns(columns, sources, targets) {
                values[target] -= multiplier * values[source];
            }
        }
        if shift.is_some() && values[diagonal] / original[diagonal] < LEAST_PIVOT {
            return Err(i);
        }
        diagonals.push(diagonal);
        factors.pivot(values[diagonal])?;
        let scale = factors.scale[i];
        factors.triangles.push((start..end).map(|at| Entry::new(columns[at], values[at] * scale)));
    }
    Ok(())
}

/// The places, in two sorted runs of `columns`, that hold the same column. The longer run is
/// searched and not walked, so that a dense row costs each other row only a logarithm.
fn shared_columns(
    columns: &[usize],
    first: Range<usize>,
    second: Range<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    let is_swapped = first.len() > second.len();
    let (short, long) = if is_swapped { (second, first) } else { (first, second) };
    short.filter_map(move |at| {
        let found = long.start + columns[long.clone()].binary_search(&columns[at]).ok()?;
        Some(if is_swapped { (found, at) } else { (at, found) })
    })
}
