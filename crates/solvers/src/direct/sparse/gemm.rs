//! C -= A Bᵀ for dense blocks, where a supernodal factorisation spends its time.
//!
//! Blocks of A and B are packed so that they stay in cache, and a tile of C is summed in vector
//! registers (Goto and van de Geijn, *ACM TOMS* 34, 2008). Each tile goes straight to its scattered
//! place, so an update needs no dense copy.

use fearless_simd::{Level, f64x8, prelude::*};

use crate::dispatch;

/// The columns of A and B, the rows of A and the rows of B that are packed at once. A tile's strip
/// of B then fits a 32 KiB first-level cache, and the block of A a 512 KiB second-level one.
const DEPTH: usize = 256;
const HEIGHT: usize = 144;
const WIDTH: usize = 768;
/// Up to this many columns of A, packing costs more than it saves.
const SHALLOW: usize = 4;

/// A matrix whose entry (i, j) is `values[i * strides.0 + j * strides.1]`.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    values: &'a [f64],
    rows: usize,
    columns: usize,
    strides: (usize, usize),
}

impl<'a> View<'a> {
    /// Columns that start `stride` apart.
    pub(super) fn new(values: &'a [f64], rows: usize, columns: usize, stride: usize) -> Self {
        Self { values, rows, columns, strides: (1, stride) }
    }

    pub(super) fn transposed(self) -> Self {
        let strides = (self.strides.1, self.strides.0);
        Self { values: self.values, rows: self.columns, columns: self.rows, strides }
    }

    /// Copies a block from `corner` on, in strips of `STRIP` rows.
    #[inline(always)]
    fn pack<const STRIP: usize>(self, corner: (usize, usize), depth: usize, packed: &mut [f64]) {
        let (down, across) = self.strides;
        for (strip, packed) in packed.chunks_exact_mut(STRIP * depth).enumerate() {
            let first = corner.0 + strip * STRIP;
            let count = STRIP.min(self.rows - first);
            for (k, packed) in packed.as_chunks_mut::<STRIP>().0.iter_mut().enumerate() {
                let column = &self.values[first * down + (corner.1 + k) * across..];
                match column.first_chunk() {
                    // Rows past the end only reach sums that are never used.
                    Some(whole) if down == 1 => *packed = *whole,
                    _ => {
                        *packed = [0.0; STRIP];
                        (0..count).for_each(|i| packed[i] = column[i * down]);
                    }
                }
            }
        }
    }
}

/// C, whose columns start `stride` apart.
pub(super) struct Target<'a> {
    pub(super) values: &'a mut [f64],
    pub(super) stride: usize,
    /// Where each row, and the column of the same number, lies, ascending. Empty if they are in place.
    pub(super) places: &'a [u32],
    /// Whether the entries above the diagonal are of no use, and may be left as anything.
    pub(super) is_lower: bool,
}

impl<'a> Target<'a> {
    pub(super) fn dense(values: &'a mut [f64], stride: usize) -> Self {
        Self { values, stride, places: &[], is_lower: false }
    }

    #[inline(always)]
    fn place(&self, i: usize) -> usize {
        self.places.get(i).map_or(i, |&place| place as usize)
    }

    /// Subtracts `terms` from column j, from row i on.
    #[inline(always)]
    fn subtract(&mut self, i: usize, j: usize, terms: impl Iterator<Item = f64>) {
        let start = self.place(j) * self.stride;
        let column = &mut self.values[start..];
        if self.places.is_empty() {
            column[i..].iter_mut().zip(terms).for_each(|(value, term)| *value -= term);
        } else {
            self.places[i..].iter().zip(terms).for_each(|(&at, term)| column[at as usize] -= term);
        }
    }
}

/// The room for packed blocks.
pub(super) struct Gemm {
    level: Level,
    packed: Vec<f64>,
}

impl Gemm {
    pub(super) fn new() -> Self {
        Self { level: Level::new(), packed: Vec::new() }
    }

    /// C -= A Bᵀ.
    pub(super) fn subtract(&mut self, mut c: Target<'_>, a: View<'_>, b: View<'_>) {
        let packed = &mut self.packed;
        match (a.columns, a.strides.0) {
            _ if a.rows == 0 || b.rows == 0 || a.columns == 0 => {}
            (1, 1) => shallow::<1>(&mut c, a, b),
            (2, 1) => shallow::<2>(&mut c, a, b),
            (3, 1) => shallow::<3>(&mut c, a, b),
            (SHALLOW, 1) => shallow::<SHALLOW>(&mut c, a, b),
            _ => dispatch!(self.level, simd => {
                // Each shape all but fills the registers that there are.
                if simd_is_wide(simd) {
                    blocked::<_, 2, 16, 8>(simd, packed, &mut c, a, b);
                } else {
                    blocked::<_, 1, 8, 6>(simd, packed, &mut c, a, b);
                }
            }),
        }
    }

    pub(super) fn words(&self) -> usize {
        self.packed.len()
    }
}

#[inline(always)]
fn simd_is_wide<S: Simd>(_: S) -> bool {
    const { size_of::<S::f64s>() >= 64 }
}

fn shallow<const K: usize>(c: &mut Target<'_>, a: View<'_>, b: View<'_>) {
    let columns: [&[f64]; K] = std::array::from_fn(|k| &a.values[k * a.strides.1..][..a.rows]);
    for j in 0..b.rows {
        let factors: [f64; K] =
            std::array::from_fn(|k| b.values[j * b.strides.0 + k * b.strides.1]);
        let first = if c.is_lower { j } else { 0 };
        let term = |i: usize| {
            (1..K).fold(columns[0][i] * factors[0], |sum, k| sum + columns[k][i] * factors[k])
        };
        c.subtract(first, j, (first..a.rows).map(term));
    }
}

/// With tiles of `ROWS` x `COLUMNS`, where `ROWS` is 8 `VECTORS`.
#[inline(always)]
fn blocked<S: Simd, const VECTORS: usize, const ROWS: usize, const COLUMNS: usize>(
    simd: S,
    packed: &mut Vec<f64>,
    c: &mut Target<'_>,
    a: View<'_>,
    b: View<'_>,
) {
    let padded = |rows: usize, most: usize, strip: usize| rows.min(most).next_multiple_of(strip);
    let room_for_a = padded(a.rows, HEIGHT, ROWS) * a.columns.min(DEPTH);
    let room = room_for_a + padded(b.rows, WIDTH, COLUMNS) * a.columns.min(DEPTH) + 8;
    if packed.len() < room {
        packed.resize(room, 0.0);
    }
    // A vector that straddles two cache lines takes two loads.
    let aligned = packed.as_ptr().align_offset(64).min(8);
    let (packed_a, packed_b) = packed[aligned..].split_at_mut(room_for_a);

    for left in (0..b.rows).step_by(WIDTH) {
        for k in (0..a.columns).step_by(DEPTH) {
            let depth = DEPTH.min(a.columns - k);
            let block_b = &mut packed_b[..padded(b.rows - left, WIDTH, COLUMNS) * depth];
            b.pack::<COLUMNS>((left, k), depth, block_b);
            for top in (if c.is_lower { left } else { 0 }..a.rows).step_by(HEIGHT) {
                let block_a = &mut packed_a[..padded(a.rows - top, HEIGHT, ROWS) * depth];
                a.pack::<ROWS>((top, k), depth, block_a);
                for (across, strip_b) in block_b.chunks_exact(COLUMNS * depth).enumerate() {
                    for (down, strip_a) in block_a.chunks_exact(ROWS * depth).enumerate() {
                        let (i, j) = (top + down * ROWS, left + across * COLUMNS);
                        if !c.is_lower || j < i + ROWS {
                            let sums = tile::<S, VECTORS, ROWS, COLUMNS>(simd, strip_a, strip_b);
                            scatter(c, (i, j), &sums[..COLUMNS.min(b.rows - j)], a.rows - i);
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn tile<S: Simd, const VECTORS: usize, const ROWS: usize, const COLUMNS: usize>(
    simd: S,
    a: &[f64],
    b: &[f64],
) -> [[f64; ROWS]; COLUMNS] {
    let mut sums = [[f64x8::splat(simd, 0.0); VECTORS]; COLUMNS];
    for (a, b) in a.as_chunks::<ROWS>().0.iter().zip(b.as_chunks::<COLUMNS>().0) {
        for j in 0..COLUMNS {
            for v in 0..VECTORS {
                let a = f64x8::from_slice(simd, &a[8 * v..8 * v + 8]);
                sums[j][v] = a.mul_add(f64x8::splat(simd, b[j]), sums[j][v]);
            }
        }
    }
    let mut tile = [[0.0; ROWS]; COLUMNS];
    for j in 0..COLUMNS {
        for v in 0..VECTORS {
            sums[j][v].store_slice(&mut tile[j][8 * v..8 * v + 8]);
        }
    }
    tile
}

/// Subtracts a tile whose corner is (i, j), in up to `rows` rows.
#[inline(always)]
fn scatter<const ROWS: usize>(
    c: &mut Target<'_>,
    (i, j): (usize, usize),
    tile: &[[f64; ROWS]],
    rows: usize,
) {
    let is_one_run = rows >= ROWS && c.place(i + ROWS - 1) - c.place(i) == ROWS - 1;
    for (j, sums) in (j..).zip(tile) {
        if is_one_run {
            let start = c.place(j) * c.stride + c.place(i);
            let run = &mut c.values[start..start + ROWS];
            for i in 0..ROWS {
                run[i] -= sums[i];
            }
        } else {
            c.subtract(i, j, sums[..ROWS.min(rows)].iter().copied());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whole numbers, so that every order of summation gives the same bits.
    #[test]
    fn every_tile_shape_gives_the_plain_product() {
        let entry = |k: usize| (k * k % 11) as f64 - 5.0;
        for level in [Level::new(), Level::baseline()] {
            for (m, n, depth) in [(1, 1, 5), (7, 3, 2), (37, 19, 9), (150, 13, 260), (790, 770, 5)]
            {
                let a: Vec<f64> = (0..m * depth).map(entry).collect();
                let b: Vec<f64> = (3..3 + n * depth).map(entry).collect();
                let places: Vec<u32> = (0..m as u32).map(|i| i + i / 40).collect();
                let stride = m + m / 40;
                let mut c = vec![0.0; stride * stride];
                Gemm { level, packed: Vec::new() }.subtract(
                    Target { values: &mut c, stride, places: &places, is_lower: false },
                    View::new(&a, m, depth, m),
                    View::new(&b, depth, n, depth).transposed(),
                );
                for (i, j) in (0..m * n).map(|k| (k % m, k / m)) {
                    let sum: f64 = (0..depth).map(|k| a[k * m + i] * b[j * depth + k]).sum();
                    assert_eq!(c[places[j] as usize * stride + places[i] as usize], -sum);
                }
            }
        }
    }
}
