//! The exchange of rows and lanes, by which the lines of a plane enter the batch kernels.

use fearless_simd::{Simd, f64x8, prelude::*};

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
    for corner in [0, 8] {
        store(load_transposed(simd, square, corner, corner), square, corner, corner);
    }
    let (upper, lower) = (load_transposed(simd, square, 0, 8), load_transposed(simd, square, 8, 0));
    store(upper, square, 8, 0);
    store(lower, square, 0, 8);
}

/// Three perfect shuffles transpose eight rows of eight.
#[inline(always)]
fn load_transposed<S: Simd>(simd: S, square: &[Lanes], row: usize, lane: usize) -> [f64x8<S>; 8] {
    let mut rows = [f64x8::splat(simd, 0.0); 8];
    for (vector, pack) in rows.iter_mut().zip(&square[row..]) {
        *vector = f64x8::from_slice(simd, &pack.0[lane..lane + 8]);
    }
    shuffle(shuffle(shuffle(rows)))
}

#[inline(always)]
fn shuffle<S: Simd>(rows: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
    let mut shuffled = rows;
    for k in 0..4 {
        (shuffled[2 * k], shuffled[2 * k + 1]) = rows[k].interleave(rows[k + 4]);
    }
    shuffled
}

#[inline(always)]
fn store<S: Simd>(rows: [f64x8<S>; 8], square: &mut [Lanes], row: usize, lane: usize) {
    for (vector, pack) in rows.iter().zip(&mut square[row..]) {
        vector.store_slice(&mut pack.0[lane..lane + 8]);
    }
}
