//! Left-looking supernodal LU with pivots on the diagonal.
//!
//! Discretised operators have a symmetric pattern and a strong diagonal. If the pivots stay on the
//! diagonal, L and Uᵀ both have the pattern of the Cholesky factor of A + Aᵀ, so a symmetric
//! ordering applies and all storage is known in advance. That has about half the fill of an
//! ordering that must allow for any row swap.
//!
//! A supernode is a run of columns with one pattern. It is stored as two dense panels, of L and of
//! Uᵀ, and takes its updates from earlier supernodes as matrix products (Ng and Peyton, 1993).

use std::ops::Range;

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};

use super::fill::Fill;
use crate::{
    Matrix,
    kernels::{axpy, dot, matrix_norm, norm},
};

/// A pivot is refused if it is this many times smaller than both its row and its column, or if its
/// update is this many times larger than the matrix.
const GROWTH_LIMIT: f64 = 100.0;
/// Panels this narrow are factored column by column.
const NARROW_PANEL: usize = 4;

struct Supernode {
    /// Its rows, in `Supernodal::rows`. Its own columns come first.
    rows: Range<usize>,
    width: usize,
    /// Where its panel of L starts. That of Uᵀ follows.
    start: usize,
    /// Each earlier supernode that updates it, with the places in that one's rows of its columns.
    updates: Vec<(usize, Range<usize>)>,
}

impl Supernode {
    fn panel_len(&self) -> usize {
        self.rows.len() * self.width
    }

    fn panels<'a>(&self, values: &'a [f64]) -> (&'a [f64], &'a [f64]) {
        values[self.start..][..2 * self.panel_len()].split_at(self.panel_len())
    }
}

pub(super) struct Supernodal {
    /// The place of each unknown in the elimination order.
    place: Vec<usize>,
    supernodes: Vec<Supernode>,
    rows: Vec<usize>,
    /// Where each entry of the matrix goes in `values`.
    destination: Vec<usize>,
    values: Vec<f64>,
    /// Each row's place in the supernode being updated.
    local: Vec<usize>,
    product: Vec<f64>,
    reordered: Vec<f64>,
}

impl Supernodal {
    pub(super) fn new(a: &Matrix, fill: &Fill) -> Self {
        let (n, place) = (a.nrows(), fill.place().to_vec());
        let (mut supernodes, mut rows) = (Vec::new(), Vec::new());
        let (mut owner, mut start) = (Vec::with_capacity(n), 0);
        for (columns, below) in fill.supernodes() {
            let (first, width) = (rows.len(), columns.len());
            owner.resize(columns.end, supernodes.len());
            rows.extend(columns.chain(below.iter().copied()));
            supernodes.push(Supernode {
                rows: first..rows.len(),
                width,
                start,
                updates: Vec::new(),
            });
            start += 2 * (rows.len() - first) * width;
        }

        for source in 0..supernodes.len() {
            let mut from = supernodes[source].width;
            let below = &rows[supernodes[source].rows.clone()][from..];
            for run in below.chunk_by(|&i, &j| owner[i] == owner[j]) {
                supernodes[owner[run[0]]].updates.push((source, from..from + run.len()));
                from += run.len();
            }
        }

        let locate = |(i, j, _): (usize, usize, &f64)| {
            let (row, column) = (place[i].max(place[j]), place[i].min(place[j]));
            let node = &supernodes[owner[column]];
            let rows = &rows[node.rows.clone()];
            let panel = if place[i] < place[j] { node.panel_len() } else { 0 };
            node.start
                + panel
                + (column - rows[0]) * rows.len()
                + rows.partition_point(|&r| r < row)
        };
        Self {
            destination: a.triplet_iter().map(locate).collect(),
            values: vec![0.0; start],
            local: vec![0; n],
            product: vec![0.0; supernodes.iter().map(Supernode::panel_len).max().unwrap_or(0)],
            reordered: vec![0.0; n],
            place,
            supernodes,
            rows,
        }
    }

    /// Returns false if the diagonal makes an unsafe pivot anywhere.
    pub(super) fn factor(&mut self, a: &Matrix) -> bool {
        self.values.fill(0.0);
        self.destination.iter().zip(a.values()).for_each(|(&at, &value)| self.values[at] = value);
        let largest_update = GROWTH_LIMIT * matrix_norm(a);
        self.supernodes.iter().all(|node| {
            let height = node.rows.len();
            let (earlier, rest) = self.values.split_at_mut(node.start);
            let (lower, upper) = rest[..2 * node.panel_len()].split_at_mut(node.panel_len());
            self.rows[node.rows.clone()].iter().enumerate().for_each(|(k, &i)| self.local[i] = k);

            for (source, columns) in &node.updates {
                let source = &self.supernodes[*source];
                let rows = &self.rows[source.rows.clone()][columns.start..];
                let (l, u) = source.panels(earlier);
                let product = &mut self.product[..rows.len() * columns.len()];
                for (target, left, right) in [(&mut *lower, l, u), (&mut *upper, u, l)] {
                    let out =
                        MatMut::from_column_major_slice_mut(product, rows.len(), columns.len());
                    negated_product(out, Accum::Replace, left, right, source.rows.len());
                    for (&j, update) in rows.iter().zip(product.chunks_exact(rows.len())) {
                        let column = &mut target[self.local[j] * height..][..height];
                        rows.iter()
                            .zip(update)
                            .for_each(|(&i, value)| column[self.local[i]] += value);
                    }
                }
            }
            factor_panels(lower, upper, height, 0, largest_update)
        })
    }

    pub(super) fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        // Until the end, x is only room for one supernode's unknowns.
        let y = &mut self.reordered;
        self.place.iter().zip(b).for_each(|(&at, &b)| y[at] = b);
        for node in &self.supernodes {
            let rows = &self.rows[node.rows.clone()];
            rows.iter().zip(&mut *x).for_each(|(&i, x)| *x = y[i]);
            for (k, column) in node.panels(&self.values).0.chunks_exact(rows.len()).enumerate() {
                axpy(-x[k], &column[k + 1..], &mut x[k + 1..]);
            }
            rows.iter().zip(&*x).for_each(|(&i, &x)| y[i] = x);
        }
        for node in self.supernodes.iter().rev() {
            let rows = &self.rows[node.rows.clone()];
            rows.iter().zip(&mut *x).for_each(|(&i, x)| *x = y[i]);
            for (k, row) in node.panels(&self.values).1.chunks_exact(rows.len()).enumerate().rev() {
                x[k] = (x[k] - dot(&row[k + 1..], &x[k + 1..rows.len()])) / row[k];
                y[rows[k]] = x[k];
            }
        }
        self.place.iter().zip(x).for_each(|(&at, x)| *x = y[at]);
    }

    pub(super) fn words(&self) -> usize {
        let lists: usize = self.supernodes.iter().map(|node| 7 + 3 * node.updates.len()).sum();
        let indices = lists + self.rows.len() + self.destination.len() + 3 * self.place.len();
        self.values.len() + self.product.len() + indices
    }
}

/// Adds -left rightᵀ to `out`, or puts it there. The two panels have `height` rows. The last of
/// them in `left` make the rows of `out`, and the first of those in `right` make its columns.
fn negated_product(out: MatMut<'_, f64>, accum: Accum, left: &[f64], right: &[f64], height: usize) {
    let first = height - out.nrows();
    let view = |panel| MatRef::from_column_major_slice(panel, height, left.len() / height);
    let (left, right) =
        (view(left).subrows(first, out.nrows()), view(right).subrows(first, out.ncols()));
    matmul(out, accum, left, right.transpose(), -1.0, Par::Seq);
}

/// Factors a run of a supernode's columns, whose first pivot is in row `first`, by halves.
fn factor_panels(
    lower: &mut [f64],
    upper: &mut [f64],
    height: usize,
    first: usize,
    largest_update: f64,
) -> bool {
    let width = lower.len() / height;
    if width == 1 {
        let (pivot, column, row) =
            (lower[first], norm(&lower[first + 1..]), norm(&upper[first + 1..]));
        let scale = 1.0 / pivot;
        upper[first] = pivot;
        lower[first + 1..].iter_mut().for_each(|value| *value *= scale);
        return scale.is_normal()
            && column.min(row) <= GROWTH_LIMIT * pivot.abs()
            && column * scale.abs() * row <= largest_update;
    }
    let half = width / 2;
    let ((l, next_lower), (u, next_upper)) =
        (lower.split_at_mut(half * height), upper.split_at_mut(half * height));
    if !factor_panels(l, u, height, first, largest_update) {
        return false;
    }
    let next = first + half;
    for (target, left, right) in [(&mut *next_lower, &*l, &*u), (&mut *next_upper, &*u, &*l)] {
        if width <= NARROW_PANEL {
            for (j, column) in (next..).zip(target.chunks_exact_mut(height)) {
                for (left, right) in left.chunks_exact(height).zip(right.chunks_exact(height)) {
                    axpy(-right[j], &left[j..], &mut column[j..]);
                }
            }
        } else {
            let out = MatMut::from_column_major_slice_mut(target, height, width - half);
            negated_product(out.subrows_mut(next, height - next), Accum::Add, left, right, height);
        }
    }
    factor_panels(next_lower, next_upper, height, next, largest_update)
}
