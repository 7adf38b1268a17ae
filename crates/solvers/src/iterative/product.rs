//! y = A x, by diagonals where the matrix has them.
//!
//! In a stencil's matrix, a slice of neighbouring rows has its entries on a few diagonals. Stored
//! that way it needs no index for each entry, and its product vectorises. Any other slice is read
//! from the matrix itself. Each row is summed from left to right, so both ways give the same bits.

use super::threads::fill_rows;
use crate::{
    Matrix, Options,
    batch::InstructionSet,
    kernels::{row, row_dot},
    lists::Lists,
};

/// The rows of a slice.
const HEIGHT: usize = 8;
/// A slice goes by diagonals if that stores at most this many numbers for each of its entries. The
/// matrix itself has two, a value and an index.
const MOST_PADDING: f64 = 1.5;
/// Below this many rows the matrix is in the nearest cache, and a copy gains too little.
const FEWEST_ROWS: usize = 512;

pub(super) struct Product {
    is_parallel: bool,
    /// The column at which each diagonal meets its slice's first row, ascending. A slice that does
    /// not go by diagonals has none.
    starts: Lists<u32>,
    diagonals: Vec<[f64; HEIGHT]>,
}

impl Product {
    pub(super) fn new(a: &Matrix, options: &Options) -> Self {
        let (n, offsets) = (a.nrows(), a.row_offsets());
        let slices = if n < FEWEST_ROWS || !options.method.is_krylov() { 0 } else { n / HEIGHT };
        let (mut starts, mut found) = (Lists::default(), Vec::<isize>::new());
        for first in (0..slices).map(|slice| slice * HEIGHT) {
            let most = MOST_PADDING * (offsets[first + HEIGHT] - offsets[first]) as f64;
            found.clear();
            let fits = (0..HEIGHT).all(|lane| {
                let wanted = row(a, first + lane).0.iter().map(|&j| j as isize - lane as isize);
                if !wanted.clone().eq(found.iter().copied()) {
                    found.extend(wanted);
                    found.sort_unstable();
                    found.dedup();
                }
                (HEIGHT * found.len()) as f64 <= most
            });
            if fits && found.iter().all(|&start| (0..=(n - HEIGHT) as isize).contains(&start)) {
                starts.items.extend(found.iter().map(|&start| start as u32));
            }
            starts.close();
        }
        Self { is_parallel: options.parallel, starts, diagonals: Vec::new() }
    }

    /// Takes new values on the same pattern.
    pub(super) fn load(&mut self, a: &Matrix) {
        self.diagonals.resize(self.starts.items.len(), [0.0; HEIGHT]);
        for (slice, starts) in self.starts.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            let diagonals = &mut self.diagonals[self.starts.offsets[slice]..][..starts.len()];
            for (lane, i) in (slice * HEIGHT..).take(HEIGHT).enumerate() {
                let ((columns, values), mut k) = (row(a, i), 0);
                for (&j, &value) in columns.iter().zip(values) {
                    while starts[k] as usize + lane < j {
                        k += 1;
                    }
                    diagonals[k][lane] = value;
                }
            }
        }
    }

    /// y = A x, for the matrix that was loaded.
    pub(super) fn multiply(&self, a: &Matrix, x: &[f64], y: &mut [f64]) {
        let by_rows = |first: usize, y: &mut [f64]| {
            let (offsets, columns, values) = a.csr_data();
            for (y, at) in y.iter_mut().zip(offsets[first..].windows(2)) {
                *y = row_dot((&columns[at[0]..at[1]], &values[at[0]..at[1]]), x);
            }
        };
        if self.diagonals.is_empty() {
            return fill_rows(self.is_parallel, y, &by_rows);
        }
        fill_rows(self.is_parallel, y, &|first, y| {
            let (slices, rest) = y.as_chunks_mut::<HEIGHT>();
            by_rows(first + slices.len() * HEIGHT, rest);
            InstructionSet::detect().run(
                #[inline(always)]
                || {
                    for (slice, y) in (first / HEIGHT..).zip(slices) {
                        match &self.starts[slice] {
                            [] => by_rows(slice * HEIGHT, y),
                            starts => {
                                let diagonals = &self.diagonals[self.starts.offsets[slice]..];
                                *y = by_diagonals(starts, diagonals, x);
                            }
                        }
                    }
                },
            );
        });
    }

    pub(super) fn words(&self) -> usize {
        self.starts.words() + HEIGHT * self.diagonals.len()
    }
}

#[inline(always)]
fn by_diagonals(starts: &[u32], diagonals: &[[f64; HEIGHT]], x: &[f64]) -> [f64; HEIGHT] {
    let mut sums = [0.0; HEIGHT];
    for (&start, diagonal) in starts.iter().zip(diagonals) {
        let x = &x[start as usize..][..HEIGHT];
        for lane in 0..HEIGHT {
            sums[lane] += diagonal[lane] * x[lane];
        }
    }
    sums
}
