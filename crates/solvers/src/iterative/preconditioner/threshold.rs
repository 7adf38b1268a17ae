//! Threshold ILU: elimination that keeps the largest entries, wherever they fall (Saad's ILUT and
//! ILUTP, *Iterative Methods for Sparse Linear Systems*, 10.4).
//!
//! Entries are compared as they stand in the equilibrated matrix, whose rows and columns have all
//! been scaled to a largest entry near one (Ruiz, 2001), so units have no say in what is dropped.
//! A matrix whose diagonal is weak has its large entries [moved there](super::matching) first, and takes
//! its scales from that.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{Factors, matching::heaviest_diagonal};
use crate::{
    Matrix,
    compact::{Compact, Entry},
    kernels::{entry, larger, norm, row, rows},
};

/// An entry of the equilibrated factors is dropped below this size. A smaller one buys fewer
/// iterations with a longer set-up.
const DROP_TOLERANCE: f64 = 1e-3;
/// Each triangle of a row keeps at most this many entries more than the matrix's whole row has.
const EXTRA_ENTRIES: usize = 10;
/// Columns are swapped if the pivot is below this share of the largest entry to its right.
const PIVOT_THRESHOLD: f64 = 0.1;
/// Each pass of the equilibration halves the logarithm of what is left to scale.
const MOST_PASSES: usize = 12;

/// With `is_symmetric` no columns are swapped and L mirrors U, as conjugate gradients and MINRES
/// need. On failure, returns the row whose pivot overflows.
pub(super) fn lu(a: &Matrix, is_symmetric: bool, factors: &mut Factors) -> Result<(), usize> {
    let (n, (mut row_scales, mut column_scales)) = (a.nrows(), equilibrate(a));
    let is_weak =
        |i: usize| (entry(a, i, i) * row_scales[i] * column_scales[i]).abs() < PIVOT_THRESHOLD;
    let matching = (!is_symmetric && (0..n).any(is_weak)).then(|| heaviest_diagonal(a)).flatten();
    // U is over its pivots. Both are in the equilibrated matrix's units, and have A's columns.
    let (mut lower, mut upper, mut pivots) = (Compact::default(), Compact::default(), Vec::new());
    let (mut place, mut column_at) = (Vec::from_iter(0..n), Vec::from_iter(0..n));
    let (mut work, mut seen_by) = (vec![0.0; n], vec![usize::MAX; n]);
    let (mut to_eliminate, mut right) = (BinaryHeap::new(), Vec::new());
    let mut kept = Vec::new();
    factors.swaps.clear();
    let mut take_pivot = |i: usize, j: usize, place: &mut [usize], column_at: &mut [usize]| {
        let from = place[j];
        if from != i {
            factors.swaps.push((i as u32, from as u32));
            place.swap(column_at[i], j);
            column_at.swap(i, from);
        }
    };
    if let Some(matching) = matching {
        (0..n).for_each(|i| take_pivot(i, matching.column_of[i], &mut place, &mut column_at));
        [row_scales, column_scales] = matching.scales;
    }
    for i in 0..n {
        let (columns, values) = row(a, i);
        let mut add = |j: usize, term: f64, work: &mut [f64], heap: &mut BinaryHeap<_>| {
            work[j] += term;
            if std::mem::replace(&mut seen_by[j], i) != i {
                if place[j] < i { heap.push(Reverse(place[j])) } else { right.push(j) }
            }
        };
        for (&j, value) in columns.iter().zip(values) {
            add(j, value * row_scales[i] * column_scales[j], &mut work, &mut to_eliminate);
        }
        while let Some(Reverse(k)) = to_eliminate.pop() {
            let value = std::mem::take(&mut work[column_at[k]]);
            if value.abs() >= DROP_TOLERANCE {
                kept.push(Entry::new(column_at[k], value));
                for entry in &upper[k] {
                    add(entry.column(), -value * entry.value(), &mut work, &mut to_eliminate);
                }
            }
        }
        keep_largest(&mut kept, columns.len() + EXTRA_ENTRIES, &mut lower);

        let size = |j: usize| work[j].abs();
        let best = right.iter().fold(column_at[i], |i, &j| if size(j) > size(i) { j } else { i });
        if !is_symmetric && size(column_at[i]) < PIVOT_THRESHOLD * size(best) {
            take_pivot(i, best, &mut place, &mut column_at);
        }
        // What was dropped may have been all that kept the pivot from zero.
        let (pivot, largest) = (work[column_at[i]], size(best));
        let least = if largest == 0.0 { 1.0 } else { DROP_TOLERANCE * largest };
        let pivot = pivot.abs().max(least).copysign(pivot);
        for j in right.drain(..) {
            let value = std::mem::take(&mut work[j]);
            if j != column_at[i] && value.abs() >= DROP_TOLERANCE * largest.min(1.0) {
                kept.push(Entry::new(j, value / pivot));
            }
        }
        keep_largest(&mut kept, columns.len() + EXTRA_ENTRIES, &mut upper);
        pivots.push(pivot);
    }

    if is_symmetric {
        lower = mirror(a, &upper, &pivots, (&row_scales, &column_scales));
    }
    factors.triangles.reset(n, lower.items.len() + upper.items.len());
    for i in 0..n {
        let own = column_scales[column_at[i]];
        factors.pivot(pivots[i] / (row_scales[i] * own))?;
        let row = lower[i].iter().map(|entry| entry.times(1.0 / pivots[i]));
        factors.triangles.push(row.chain(upper[i].iter().copied()).map(|entry| {
            Entry::new(place[entry.column()], entry.value() * own / column_scales[entry.column()])
        }));
    }
    Ok(())
}

/// Moves at most so many of the `candidates` to a new row.
fn keep_largest(candidates: &mut Vec<Entry>, most: usize, rows: &mut Compact) {
    if candidates.len() > most {
        candidates.select_nth_unstable_by(most, |a, b| b.value().abs().total_cmp(&a.value().abs()));
        candidates.truncate(most);
    }
    rows.items.append(candidates);
    rows.close();
}

/// The L that makes the factors of a symmetric matrix symmetric. A fixed row stays as it is.
fn mirror(a: &Matrix, upper: &Compact, pivots: &[f64], (left, right): (&[f64], &[f64])) -> Compact {
    let is_fixed: Vec<bool> = crate::symmetry::fixed_rows(a).collect();
    Compact::grouped(a.nrows(), || {
        upper.iter().enumerate().flat_map(|(i, row)| {
            row.iter().filter(|entry| !is_fixed[entry.column()]).map(move |entry| {
                let j = entry.column();
                let units = (left[j] / right[j]) * (right[i] / left[i]);
                (j, Entry::new(i, entry.value() * pivots[i] * units))
            })
        })
    })
}

/// The scales of the rows and of the columns. The rows are scaled in full first, so that their own
/// units leave no trace.
fn equilibrate(a: &Matrix) -> (Vec<f64>, Vec<f64>) {
    let reciprocal = |size: f64| if size.is_normal() { size.recip() } else { 1.0 };
    let mut left: Vec<f64> = rows(a).map(|(_, values)| reciprocal(norm(values))).collect();
    let (mut right, mut in_column) = (vec![1.0; a.ncols()], vec![0.0; a.ncols()]);
    for _ in 0..MOST_PASSES {
        in_column.fill(0.0);
        for ((columns, values), left) in rows(a).zip(&mut left) {
            let mut in_row = 0.0;
            for (&j, value) in columns.iter().zip(values) {
                let size = (value * *left * right[j]).abs();
                (in_row, in_column[j]) = (larger(in_row, size), larger(in_column[j], size));
            }
            *left *= reciprocal(in_row).sqrt();
        }
        right
            .iter_mut()
            .zip(&in_column)
            .for_each(|(right, &size)| *right *= reciprocal(size).sqrt());
        if in_column.iter().all(|&size| size > 0.5) {
            break;
        }
    }
    (left, right)
}
