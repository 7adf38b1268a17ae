//! The dense elimination of one front, by Gauss with partial pivoting or by Householder's
//! reflections (Golub and Van Loan, sections 3.4 and 5.2).

use std::ops::Range;

use super::gemm::{Gemm, Target, View};
use crate::kernels::{axpy, dot};

/// Gauss takes this many columns one by one.
const NARROW: usize = 8;
/// The reflections that are applied together, as two matrix products.
const BLOCK: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Elimination {
    Gauss,
    /// With the norm at or below which a column counts as dependent on those before it.
    Householder(f64),
}

/// The elimination of a column. Step k has its pivot in row k, and its vector below that: the
/// multipliers, or the v of the reflection I - τ v vᵀ, whose first entry is 1.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) column: usize,
    /// One past the vector's last row.
    pub(super) end: usize,
    pub(super) tau: f64,
}

pub(super) struct Front {
    /// Column after column.
    pub(super) values: Vec<f64>,
    /// Each row's first column, ascending, and the row of the matrix that it stands in for.
    pub(super) rows: Vec<(u32, u32)>,
    pub(super) steps: Vec<Step>,
    gemm: Gemm,
    work: [Vec<f64>; 3],
}

impl Front {
    pub(super) fn new() -> Self {
        let (values, rows, steps, work) = Default::default();
        Self { values, rows, steps, gemm: Gemm::new(), work }
    }

    /// Eliminates the first `pivots` of its columns. Returns false if Gauss finds no pivot in one.
    pub(super) fn eliminate(&mut self, how: Elimination, pivots: usize, columns: usize) -> bool {
        self.steps.clear();
        match how {
            Elimination::Householder(negligible) => self.triangularise(pivots, columns, negligible),
            Elimination::Gauss if pivots > self.rows.len() || !self.factor(0..pivots) => {
                return false;
            }
            Elimination::Gauss => self.update(0..pivots, self.rows.len(), pivots..columns),
        }
        true
    }

    /// Gauss's elimination of a run of columns, by halves.
    fn factor(&mut self, columns: Range<usize>) -> bool {
        let height = self.rows.len();
        if columns.len() > NARROW {
            let middle = columns.start + (columns.len() / 2).next_multiple_of(NARROW);
            return self.factor(columns.start..middle) && {
                self.update(columns.start..middle, height, middle..columns.end);
                self.factor(middle..columns.end)
            };
        }
        for k in columns.clone() {
            let column = &self.values[k * height..][..height];
            let larger = |i: usize, j: usize| if column[j].abs() > column[i].abs() { j } else { i };
            let best = (k + 1..height).fold(k, larger);
            if column[best] == 0.0 {
                return false;
            }
            if best != k {
                self.rows.swap(k, best);
                self.values.chunks_exact_mut(height).for_each(|column| column.swap(k, best));
            }
            let (column, later) =
                self.values[k * height..columns.end * height].split_at_mut(height);
            let pivot = column[k];
            column[k + 1..].iter_mut().for_each(|value| *value /= pivot);
            for later in later.chunks_exact_mut(height).filter(|later| later[k] != 0.0) {
                axpy(-later[k], &column[k + 1..], &mut later[k + 1..]);
            }
            self.steps.push(Step { column: k, end: height, tau: 0.0 });
        }
        true
    }

    /// Applies Gauss's `steps` to later `columns`, in the rows before `end`.
    fn update(&mut self, steps: Range<usize>, end: usize, columns: Range<usize>) {
        let height = self.rows.len();
        if columns.is_empty() {
            return;
        }
        if steps.len() > NARROW {
            let middle = steps.start + (steps.len() / 2).next_multiple_of(NARROW);
            self.update(steps.start..middle, steps.end, columns.clone());
            self.update(middle..steps.end, steps.end, columns.clone());
        }
        let (earlier, later) =
            self.values[..columns.end * height].split_at_mut(columns.start * height);
        let (lower, upper) = (&earlier[steps.start * height..], &mut self.work[0]);
        upper.clear();
        for column in later.chunks_exact_mut(height) {
            let column = &mut column[steps.clone()];
            if steps.len() <= NARROW {
                for k in 1..column.len() {
                    let term = |j: usize| lower[j * height + steps.start + k] * column[j];
                    column[k] -= (0..k).map(term).sum::<f64>();
                }
            }
            upper.extend_from_slice(column);
        }
        self.gemm.subtract(
            Target::dense(&mut later[steps.end..], height),
            View::new(&lower[steps.end..], end - steps.end, steps.len(), height),
            View::new(upper, steps.len(), columns.len(), steps.len()).transposed(),
        );
    }

    /// Reflects every column, so that no more rows are passed on than there are columns. One of the
    /// first `pivots` that has only a `negligible` part left gets no step (Heath, 1982).
    fn triangularise(&mut self, pivots: usize, columns: usize, negligible: f64) {
        let (height, mut end, mut start) = (self.rows.len(), 0, 0);
        while start < columns && self.steps.len() < height {
            let stop = if columns - start <= 2 * BLOCK { columns } else { start + BLOCK };
            let first_step = self.steps.len();
            for j in start..stop {
                // The rows make a staircase, below which all is zero.
                end += self.rows[end..].partition_point(|&(first, _)| first as usize <= j);
                let k = self.steps.len();
                let (column, later) = self.values[j * height..stop * height].split_at_mut(height);
                let column = &mut column[k..end];
                let length = dot(column, column).sqrt();
                if length <= if j < pivots { negligible } else { f64::MIN_POSITIVE.sqrt() } {
                    column.fill(0.0);
                    continue;
                }
                let pivot = -length.copysign(column[0]);
                let (tau, scale) = (1.0 - column[0] / pivot, 1.0 / (column[0] - pivot));
                column.iter_mut().for_each(|value| *value *= scale);
                column[0] = 1.0;
                for later in later.chunks_exact_mut(height).map(|later| &mut later[k..end]) {
                    axpy(-tau * dot(column, later), column, later);
                }
                column[0] = pivot;
                self.steps.push(Step { column: j, end, tau });
            }
            if stop < columns && first_step < self.steps.len() {
                self.reflect(first_step, end, stop..columns);
            }
            start = stop;
        }
    }

    /// Applies the reflections from `first` on, whose rows come before `end`, to later `columns`:
    /// C -= V Wᵀ, where wⱼ = τⱼ (Cᵀ vⱼ - Σ_{i<j} (vᵢ · vⱼ) wᵢ).
    fn reflect(&mut self, first: usize, end: usize, columns: Range<usize>) {
        let (height, rows, steps) = (self.rows.len(), end - first, &self.steps[first..]);
        let [v, w, gram] = &mut self.work;
        v.clear();
        for (k, step) in steps.iter().enumerate() {
            v.resize(k * rows + k, 0.0);
            v.push(1.0);
            v.extend_from_slice(&self.values[step.column * height..][first + k + 1..end]);
        }
        let (v, c) = (
            View::new(v, rows, steps.len(), rows),
            &mut self.values[columns.start * height + first..],
        );
        let block = View::new(c, rows, columns.len(), height);
        for (negated, left, count) in
            [(&mut *w, block, columns.len()), (&mut *gram, v, steps.len())]
        {
            negated.clear();
            negated.resize(count * steps.len(), 0.0);
            self.gemm.subtract(Target::dense(negated, count), left.transposed(), v.transposed());
        }
        for (j, step) in steps.iter().enumerate() {
            let (earlier, own) = w[..(j + 1) * columns.len()].split_at_mut(j * columns.len());
            for (earlier, overlap) in
                earlier.chunks_exact(columns.len()).zip(&gram[j * steps.len()..])
            {
                axpy(-overlap, earlier, own);
            }
            own.iter_mut().for_each(|value| *value *= -step.tau);
        }
        let w = View::new(w, columns.len(), steps.len(), columns.len());
        self.gemm.subtract(Target::dense(c, height), v, w);
    }
}
