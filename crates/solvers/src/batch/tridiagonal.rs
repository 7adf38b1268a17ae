//! The Thomas algorithm, `A = L U` without pivoting, on a batch of general tridiagonal systems.

use fearless_simd::Simd;

use super::registers::Registers;
use super::{InstructionSet, Lanes};
use crate::dispatch;

/// One row of the factors, signed and scaled so that a sweep is multiply-adds alone.
#[derive(Clone, Copy, Debug, Default)]
struct Factors {
    inverse_pivot: Lanes,
    from_below: Lanes,
    from_above: Lanes,
}

/// The factors of one tridiagonal matrix in each lane: factor once, solve many times.
///
/// Nothing is pivoted, so choose it for matrices that are diagonally dominant or definite, as a
/// time step's are. A lane with a zero pivot gets non-finite values and harms no other lane.
#[derive(Clone, Debug, Default)]
pub struct Tridiagonal {
    instruction_set: InstructionSet,
    rows: Vec<Factors>,
}

impl Tridiagonal {
    /// A batch of no rows, which will run on `instruction_set`.
    pub fn new(instruction_set: InstructionSet) -> Self {
        Self { instruction_set, rows: Vec::new() }
    }

    /// Factors the `size` rows `[lower, diagonal, upper]` that `row` gives, reusing the storage.
    /// The first row's `lower` and the last row's `upper` are not used.
    #[inline(always)]
    pub fn factor(&mut self, size: usize, mut row: impl FnMut(usize) -> [Lanes; 3]) {
        self.rows.resize(size, Factors::default());
        for (index, factors) in self.rows.iter_mut().enumerate() {
            [factors.from_below, factors.inverse_pivot, factors.from_above] = row(index);
        }
        self.factor_in_place();
    }

    fn factor_in_place(&mut self) {
        if let Some(first) = self.rows.first_mut() {
            first.from_below = Lanes::default();
        }
        if let Some(last) = self.rows.last_mut() {
            last.from_above = Lanes::default();
        }
        dispatch!(self.instruction_set.level, simd => factor(simd, &mut self.rows));
    }

    /// Replaces the right-hand sides in `values` with the solutions.
    ///
    /// # Panics
    /// If `values` has not one entry for each row that was factored.
    pub fn solve(&self, values: &mut [Lanes]) {
        assert_eq!(values.len(), self.rows.len(), "one right-hand side for each row");
        dispatch!(self.instruction_set.level, simd => solve(simd, &self.rows, values));
    }
}

#[inline(always)]
fn factor<S: Simd>(simd: S, rows: &mut [Factors]) {
    let (zero, one) = (Registers::splat(simd, 0.0), Registers::splat(simd, 1.0));
    let mut from_above = zero;
    for row in rows {
        let lower = Registers::load(simd, &row.from_below);
        let inverse = one / lower.mul_add(from_above, Registers::load(simd, &row.inverse_pivot));
        from_above = (zero - Registers::load(simd, &row.from_above)) * inverse;
        inverse.store(&mut row.inverse_pivot);
        ((zero - lower) * inverse).store(&mut row.from_below);
        from_above.store(&mut row.from_above);
    }
}

#[inline(always)]
fn solve<S: Simd>(simd: S, rows: &[Factors], values: &mut [Lanes]) {
    let mut carried = Registers::splat(simd, 0.0);
    for (row, value) in rows.iter().zip(values.iter_mut()) {
        let scaled = Registers::load(simd, value) * Registers::load(simd, &row.inverse_pivot);
        carried = carried.mul_add(Registers::load(simd, &row.from_below), scaled);
        carried.store(value);
    }
    for (row, value) in rows.iter().zip(values).rev() {
        let from_above = Registers::load(simd, &row.from_above);
        carried = carried.mul_add(from_above, Registers::load(simd, value));
        carried.store(value);
    }
}
