//! Left-looking supernodal elimination with pivots on the diagonal: Cholesky's, or LU.
//!
//! Discretised operators have a symmetric pattern and a strong diagonal. If the pivots stay on the
//! diagonal, L and Uᵀ both have the pattern of the Cholesky factor of A + Aᵀ, so a symmetric
//! ordering applies and all storage is known in advance. That has about half the fill of an
//! ordering that must allow for any row swap.
//!
//! A supernode is a run of columns with one pattern. It is stored as dense panels, of L and for LU
//! of Uᵀ, and takes its updates from earlier supernodes as matrix products (Ng and Peyton, 1993).
//! A panel's diagonal holds reciprocals.

use super::{
    fill::{Fill, Supernodes},
    gemm::{Gemm, Target, View},
};
use crate::{
    Error, Matrix, Method, Options,
    kernels::{axpy, larger, rows},
    lists::Lists,
};

/// A pivot is refused if it is this many times smaller than both its row and its column, or if its
/// update is this many times larger than the matrix.
const GROWTH_LIMIT: f64 = 100.0;
/// Panels this narrow are factored column by column, and a solve takes this many columns at once.
const NARROW: usize = 4;

/// An earlier supernode, and the run of its rows that are columns of the one that it updates.
#[derive(Clone, Copy, Default)]
struct Update {
    source: u32,
    first: u32,
    count: u32,
}

pub(super) struct Supernodal {
    /// 1 for Cholesky, and 2 for LU.
    sides: usize,
    order: Vec<u32>,
    supernodes: Supernodes,
    updates: Lists<Update>,
    /// Each supernode's entries of the matrix: where they are stored, and where they go in its panels.
    entries: Lists<(u32, usize)>,
    /// Each supernode's panels, one after the other.
    panels: Lists<f64>,
    /// Each row's place in the supernode being updated, and those of one update's rows.
    local: Vec<u32>,
    places: Vec<u32>,
    gemm: Gemm,
    reordered: Vec<f64>,
}

impl Supernodal {
    /// Lays out the factors of `method`, which is Cholesky or sparse LU.
    pub(super) fn new(
        a: &Matrix,
        fill: Fill,
        method: Method,
        options: &Options,
    ) -> Result<Self, Error> {
        let (n, partition) = (a.nrows(), fill.partition());
        let sides = if method == Method::Cholesky { 1 } else { 2 };
        let mut offsets = vec![0];
        for (columns, height) in &partition {
            offsets.push(offsets[offsets.len() - 1] + sides * columns.len() * height);
        }
        let length = offsets[partition.len()];
        options.afford(method, length + 2 * a.nnz() + 8 * n)?;
        let supernodes = fill.supernodes(&partition);
        let owner = |j: u32| supernodes.owner[j as usize] as usize;

        let updates = Lists::grouped(partition.len(), || {
            supernodes.iter().zip(0..).flat_map(|((rows, width), source)| {
                let runs = rows[width..].chunk_by(|&i, &j| owner(i) == owner(j));
                runs.scan(width as u32, move |next, run| {
                    let (first, count) = (*next, run.len() as u32);
                    *next += count;
                    Some((owner(run[0]), Update { source, first, count }))
                })
            })
        });

        // Until its supernode's turn comes, an entry's place is its row and column in the order.
        let mut entries = Lists::grouped(partition.len(), || {
            let lines = rows(a).zip(&fill.place).zip(a.row_offsets());
            lines.flat_map(|(((columns, _), &i), &start)| {
                let places = columns.iter().map(|&j| fill.place[j]).zip(start as u32..);
                let used = places.filter(move |&(j, _)| sides == 2 || j <= i);
                used.map(move |(j, at)| (owner(i.min(j)), (at, i, j)))
            })
        });
        let (mut local, mut located) = (vec![0; n], Vec::with_capacity(entries.items.len()));
        for ((rows, width), entries) in supernodes.iter().zip(entries.iter()) {
            rows.iter().zip(0..).for_each(|(&i, k)| local[i as usize] = k);
            located.extend(entries.iter().map(|&(at, i, j)| {
                let (i, j) = (local[i as usize] as usize, local[j as usize] as usize);
                (at, if i < j { (width + i) * rows.len() + j } else { j * rows.len() + i })
            }));
        }
        Ok(Self {
            sides,
            order: fill.order,
            updates,
            entries: Lists { offsets: std::mem::take(&mut entries.offsets), items: located },
            panels: Lists { offsets, items: vec![0.0; length] },
            local,
            places: Vec::new(),
            gemm: Gemm::new(),
            reordered: vec![0.0; n],
            supernodes,
        })
    }

    /// Factors the matrix with these `values` and this norm. Returns false if a pivot is unsafe,
    /// or for Cholesky not positive.
    pub(super) fn factor(&mut self, values: &[f64], norm: f64) -> bool {
        let Self { supernodes, panels, local, places, gemm, sides, .. } = self;
        supernodes.iter().enumerate().all(|(node, (rows, width))| {
            let (height, offsets) = (rows.len(), &panels.offsets);
            let (earlier, own) = panels.items[..offsets[node + 1]].split_at_mut(offsets[node]);
            own.fill(0.0);
            self.entries[node].iter().for_each(|&(from, to)| own[to] = values[from as usize]);
            let (lower, upper) = own.split_at_mut(height * width);
            rows.iter().zip(0..).for_each(|(&i, k)| local[i as usize] = k);

            for &Update { source, first, count } in &self.updates[node] {
                let (source, first) = (source as usize, first as usize);
                let (rows, depth) = (&supernodes.rows[source], supernodes.widths[source] as usize);
                places.clear();
                places.extend(rows[first..].iter().map(|&i| local[i as usize]));
                let l = &earlier[offsets[source] + first..];
                let u = &l[(*sides - 1) * rows.len() * depth..];
                for (values, left, right) in [(&mut *lower, l, u), (&mut *upper, u, l)] {
                    if !values.is_empty() {
                        gemm.subtract(
                            Target { values, stride: height, places, is_lower: true },
                            View::new(left, places.len(), depth, rows.len()),
                            View::new(right, count as usize, depth, rows.len()),
                        );
                    }
                }
            }
            Panels { gemm, height, largest_update: GROWTH_LIMIT * norm }.factor(lower, upper, 0)
        })
    }

    /// Replaces the right-hand side in x with the solution.
    pub(super) fn solve(&mut self, x: &mut [f64]) {
        let y = &mut self.reordered[..];
        y.iter_mut().zip(&self.order).for_each(|(y, &i)| *y = x[i as usize]);
        for ((rows, width), panels) in self.supernodes.iter().zip(self.panels.iter()) {
            let mut k = 0;
            while k < width {
                let columns = (&panels[k * rows.len() + k..], rows.len());
                match width - k {
                    1 => forward::<1>(columns, &rows[k..], y),
                    2 => forward::<2>(columns, &rows[k..], y),
                    3 => forward::<3>(columns, &rows[k..], y),
                    _ => forward::<NARROW>(columns, &rows[k..], y),
                }
                k += NARROW;
            }
        }
        for ((rows, width), panels) in self.supernodes.iter().rev().zip(self.panels.iter().rev()) {
            let (upper, mut end) = (&panels[panels.len() - rows.len() * width..], width);
            while end > 0 {
                let k = end.saturating_sub(NARROW);
                let columns = (&upper[k * rows.len() + k..], rows.len());
                match end - k {
                    1 => backward::<1>(columns, &rows[k..], y),
                    2 => backward::<2>(columns, &rows[k..], y),
                    3 => backward::<3>(columns, &rows[k..], y),
                    _ => backward::<NARROW>(columns, &rows[k..], y),
                }
                end = k;
            }
        }
        y.iter().zip(&self.order).for_each(|(&y, &i)| x[i as usize] = y);
    }

    pub(super) fn words(&self) -> usize {
        let lists = self.supernodes.words() + self.updates.words() + self.entries.words();
        self.panels.words() + lists + self.gemm.words() + 2 * self.order.len()
    }
}

/// Forward substitution with `K` columns, given from the first one's diagonal on, with their stride.
#[inline(always)]
fn forward<const K: usize>((values, stride): (&[f64], usize), rows: &[u32], y: &mut [f64]) {
    let columns: [&[f64]; K] = std::array::from_fn(|k| &values[k * stride..][..rows.len()]);
    let (own, mut x) = (&mut y[rows[0] as usize..][..K], [0.0; K]);
    for k in 0..K {
        x[k] = (0..k).fold(own[k], |rest, j| rest - columns[j][k] * x[j]) * columns[k][k];
        own[k] = x[k];
    }
    for i in K..rows.len() {
        y[rows[i] as usize] -=
            (1..K).fold(columns[0][i] * x[0], |sum, k| sum + columns[k][i] * x[k]);
    }
}

/// Back substitution with the transpose of such columns.
#[inline(always)]
fn backward<const K: usize>((values, stride): (&[f64], usize), rows: &[u32], y: &mut [f64]) {
    let columns: [&[f64]; K] = std::array::from_fn(|k| &values[k * stride..][..rows.len()]);
    let first = rows[0] as usize;
    let mut x: [f64; K] = std::array::from_fn(|k| y[first + k]);
    // The nearest unknowns were found last, so their terms come last.
    for i in (K..rows.len()).rev() {
        let known = y[rows[i] as usize];
        (0..K).for_each(|k| x[k] -= columns[k][i] * known);
    }
    for k in (0..K).rev() {
        x[k] = (k + 1..K).rev().fold(x[k], |rest, j| rest - columns[k][j] * x[j]) * columns[k][k];
        y[first + k] = x[k];
    }
}

/// The dense factorisation of one supernode. For Cholesky the panel of Uᵀ is empty.
struct Panels<'a> {
    gemm: &'a mut Gemm,
    height: usize,
    largest_update: f64,
}

impl Panels<'_> {
    /// Factors a run of columns, whose first pivot is in row `first`, by halves.
    fn factor(&mut self, lower: &mut [f64], upper: &mut [f64], first: usize) -> bool {
        let (height, width) = (self.height, lower.len() / self.height);
        if width <= NARROW {
            return (0..width).all(|k| self.eliminate(lower, upper, k, first + k));
        }
        let half = (width / 2).next_multiple_of(NARROW);
        let (l, next_lower) = lower.split_at_mut(half * height);
        let (u, next_upper) = upper.split_at_mut(upper.len().min(half * height));
        if !self.factor(l, u, first) {
            return false;
        }
        let next = first + half;
        let (l, u) = (&l[next..], u.get(next..).unwrap_or(&l[next..]));
        for (target, left, right) in [(&mut *next_lower, l, u), (&mut *next_upper, u, l)] {
            if let Some(values) = target.get_mut(next..) {
                self.gemm.subtract(
                    Target { is_lower: true, ..Target::dense(values, height) },
                    View::new(left, height - next, half, height),
                    View::new(right, width - half, half, height),
                );
            }
        }
        self.factor(next_lower, next_upper, next)
    }

    /// Updates column k, whose pivot is in row i, from the columns before it, and scales it.
    #[inline]
    fn eliminate(&self, lower: &mut [f64], upper: &mut [f64], k: usize, i: usize) -> bool {
        let height = self.height;
        let (l, column) = lower[..(k + 1) * height].split_at_mut(k * height);
        let column = &mut column[i..];
        if upper.is_empty() {
            (0..k).for_each(|j| axpy(-l[j * height + i], &l[j * height + i..], column));
            let scale = column[0].sqrt().recip();
            column[1..].iter_mut().for_each(|value| *value *= scale);
            column[0] = scale;
            return scale.is_normal();
        }
        let (u, row) = upper[..(k + 1) * height].split_at_mut(k * height);
        let row = &mut row[i..];
        for at in (0..k).map(|j| j * height + i) {
            axpy(-u[at], &l[at..], column);
            axpy(-l[at], &u[at..], row);
        }
        // A NaN is passed over here, and stops the pivot that it reaches.
        let largest = |line: &[f64]| line[1..].iter().fold(0.0, |most, it| larger(most, it.abs()));
        let (pivot, in_column, in_row) = (column[0], largest(column), largest(row));
        let scale = 1.0 / pivot;
        column[1..].iter_mut().for_each(|value| *value *= scale);
        (column[0], row[0]) = (1.0, scale);
        scale.is_normal()
            && in_column.min(in_row) <= GROWTH_LIMIT * pivot.abs()
            && in_column * scale.abs() * in_row <= self.largest_update
    }
}
