//! Classical algebraic multigrid (Ruge and Stüben, 1987), as one V-cycle from a zero guess.
//!
//! On each level: a forward Gauss-Seidel sweep, a correction from the next level, and a backward
//! sweep. That is a symmetric operator if A is, so it can precondition conjugate gradients. The
//! first sweep solves (I + L) x = b and leaves the residual -U x, so a level costs only two passes
//! over its matrix.

mod coarsening;
mod hierarchy;
mod interpolation;
mod queue;

use hierarchy::{Below, Level, Transfer, levels, off_diagonal};

use super::threads::fill_rows;
use crate::{
    Error, Matrix, Method, Options, compact::terms, kernels::entry, memory, symmetry::fixed_rows,
};

/// Policy iteration only fixes and frees rows. The coarse levels are kept until this share of the
/// rows has changed so, or until a solve shows that they no longer serve.
const MOST_CHANGED: f64 = 0.05;
/// The 8-byte numbers that a set-up holds at its peak, for each entry of a mesh's matrix.
const PEAK_WORDS: usize = 14;

pub(super) struct Multigrid {
    is_parallel: bool,
    /// The reciprocals of the diagonal, and a right-hand side times them.
    scale: Vec<f64>,
    b: Vec<f64>,
    levels: Vec<Level>,
    /// The rows that had nothing off the diagonal when the levels were made.
    was_fixed: Vec<bool>,
    /// Those that have become so since. No correction may reach them.
    newly_fixed: Vec<usize>,
    is_stale: bool,
}

impl Multigrid {
    pub(super) fn new(options: &Options) -> Self {
        let (scale, b, levels, was_fixed, newly_fixed) = Default::default();
        Self {
            is_parallel: options.parallel,
            scale,
            b,
            levels,
            was_fixed,
            newly_fixed,
            is_stale: false,
        }
    }

    pub(super) fn require_memory(a: &Matrix, method: Method) -> Result<(), Error> {
        memory::require(method, PEAK_WORDS * a.nnz())
    }

    /// On failure, returns the row whose diagonal is zero.
    pub(super) fn prepare(&mut self, a: &Matrix) -> Result<(), usize> {
        let n = a.nrows();
        let scale: Vec<f64> = (0..n).map(|i| entry(a, i, i).recip()).collect();
        if let Some(row) = scale.iter().position(|scale| !scale.is_normal()) {
            return Err(row);
        }
        let fixed: Vec<bool> = fixed_rows(a).collect();
        let changed = fixed.iter().zip(&self.was_fixed).filter(|(now, then)| now != then).count();
        self.is_stale = self.levels.len() > 1
            && scale == self.scale
            && (1..=(MOST_CHANGED * n as f64) as usize).contains(&changed);
        self.newly_fixed.clear();
        if self.is_stale {
            self.newly_fixed.extend((0..n).filter(|&i| fixed[i] && !self.was_fixed[i]));
            let triangles = &mut self.levels[0].triangles;
            triangles.reset(n, 0);
            (0..n).for_each(|i| triangles.push(off_diagonal(a, i, scale[i])));
        } else {
            self.forget();
            self.levels = levels(a, &scale);
            (self.scale, self.was_fixed) = (scale, fixed);
            self.b.resize(n, 0.0);
        }
        Ok(())
    }

    /// Whether the coarse levels were made for an earlier matrix.
    pub(super) fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub(super) fn forget(&mut self) {
        self.levels.clear();
    }

    /// Sets z to one cycle's solution of A z = r.
    pub(super) fn cycle(&mut self, r: &[f64], z: &mut [f64]) {
        self.b.iter_mut().zip(r).zip(&self.scale).for_each(|((b, r), scale)| *b = r * scale);
        cycle(&mut self.levels, &self.b, z, &self.newly_fixed, self.is_parallel);
    }

    pub(super) fn words(&self) -> usize {
        let of_level = |Level { triangles, below }: &Level| {
            triangles.words()
                + match below {
                    Below::Coarser(Transfer { restriction, interpolation, work }) => {
                        let vectors: usize = work.iter().map(Vec::len).sum();
                        restriction.words() + interpolation.words() + vectors
                    }
                    Below::Solved(_, x) => x.len() * (x.len() + 3),
                    Below::Nothing => 0,
                }
        };
        2 * self.scale.len() + self.levels.iter().map(of_level).sum::<usize>()
    }
}

fn cycle(levels: &mut [Level], b: &[f64], x: &mut [f64], fixed: &[usize], is_parallel: bool) {
    let Some((Level { triangles, below }, coarser)) = levels.split_first_mut() else { return };
    match below {
        Below::Solved(factors, solution) => {
            solution.copy_from_slice(b);
            factors.solve_mut(solution);
            x.copy_from_slice(solution.as_slice());
        }
        Below::Nothing => {
            triangles.forward(x, |i, _| b[i]);
            triangles.backward(x, |_, known| known);
        }
        Below::Coarser(Transfer { restriction, interpolation, work: [r, coarse_b, coarse_x] }) => {
            triangles.forward(x, |i, _| b[i]);
            fill_rows(is_parallel, r, &|first, r| triangles.negate_upper(x, first, r));
            fill_rows(is_parallel, coarse_b, &|first, y| {
                y.iter_mut()
                    .zip(restriction.iter_from(first))
                    .for_each(|(y, row)| *y = terms(row, r));
            });
            cycle(coarser, coarse_b, coarse_x, &[], is_parallel);
            fill_rows(is_parallel, x, &|first, x| {
                let rows = interpolation.iter_from(first);
                x.iter_mut().zip(rows).for_each(|(x, row)| *x += terms(row, coarse_x));
            });
            fixed.iter().for_each(|&i| x[i] = b[i]);
            fill_rows(is_parallel, r, &|first, r| triangles.subtract_lower(b, x, first, r));
            triangles.backward(x, |i, _| r[i]);
        }
    }
}
