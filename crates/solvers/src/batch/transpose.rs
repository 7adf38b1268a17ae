//! The exchange of rows and lanes, by which the lines of a plane enter the batch kernels.

use fearless_simd::{Simd, f64x2, f64x4, prelude::*};

use super::{InstructionSet, Lanes};
use crate::dispatch;

impl InstructionSet {
    /// Transposes each square of [`Lanes::COUNT`] consecutive packs in place.
    ///
    /// ```
    /// use thetagrid_solvers::batch::{InstructionSet, Lanes};
    ///
    /// let entry = |row: usize, lane: usize| (100 * row + lane) as f64;
    /// for set in InstructionSet::available() {
    ///     let rows = 0..Lanes::COUNT;
    ///     let mut square: Vec<_> = rows.map(|row| Lanes::from_fn(|k| entry(row, k))).collect();
    ///     set.transpose(&mut square);
    ///     for (row, pack) in square.iter().enumerate() {
    ///         assert_eq!(*pack, Lanes::from_fn(|k| entry(k, row)));
    ///     }
    /// }
    /// ```
    ///
    /// # Panics
    /// If the packs do not make a whole number of squares.
    pub fn transpose(self, packs: &mut [Lanes]) {
        let (squares, rest) = packs.as_chunks_mut();
        assert!(rest.is_empty(), "a whole number of squares");
        dispatch!(self.level, simd => for square in squares {
            transpose(simd, square);
        });
    }
}

#[inline(always)]
fn transpose<S: Simd>(simd: S, square: &mut [Lanes; Lanes::COUNT]) {
    for row in (0..Lanes::COUNT).step_by(4) {
        store(load_transposed(simd, square, row, row), square, row, row);
        for lane in (0..row).step_by(4) {
            let lower = load_transposed(simd, square, row, lane);
            store(load_transposed(simd, square, lane, row), square, row, lane);
            store(lower, square, lane, row);
        }
    }
}

/// Four rows of four. They are loaded in pairs, so that no shuffle crosses the middle of a vector,
/// which is slow.
#[inline(always)]
fn load_transposed<S: Simd>(simd: S, square: &[Lanes], row: usize, lane: usize) -> [f64x4<S>; 4] {
    let mut columns = [f64x4::splat(simd, 0.0); 4];
    for (first, lane) in [(0, lane), (2, lane + 2)] {
        let pair = |step: usize| f64x2::from_slice(simd, &square[row + step].0[lane..lane + 2]);
        let (upper, lower) = (pair(0).interleave(pair(1)), pair(2).interleave(pair(3)));
        (columns[first], columns[first + 1]) = (upper.0.combine(lower.0), upper.1.combine(lower.1));
    }
    columns
}

#[inline(always)]
fn store<S: Simd>(rows: [f64x4<S>; 4], square: &mut [Lanes], row: usize, lane: usize) {
    for (vector, pack) in rows.iter().zip(&mut square[row..]) {
        vector.store_slice(&mut pack.0[lane..lane + 4]);
    }
}
