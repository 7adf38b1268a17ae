//! Sparse rows with 32-bit columns, for the matrices that the solvers make for themselves. Their
//! loops wait on memory, and these entries are a quarter smaller than a `CsrMatrix`'s.

use crate::lists::Lists;

/// A matrix, row after row. A row's columns may be in any order.
pub(crate) type Compact = Lists<Entry>;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    value: f64,
    column: u32,
}

impl Entry {
    #[inline]
    pub(crate) fn new(column: usize, value: f64) -> Self {
        Self { value, column: column as u32 }
    }

    #[inline]
    pub(crate) fn column(self) -> usize {
        self.column as usize
    }

    #[inline]
    pub(crate) fn value(self) -> f64 {
        self.value
    }

    #[inline]
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, ..self }
    }
}

/// A row times x.
#[inline]
pub(crate) fn terms(row: &[Entry], x: &[f64]) -> f64 {
    row.iter().fold(0.0, |sum, entry| sum + entry.value * x[entry.column()])
}

impl Compact {
    /// The transpose, which has `rows` rows, each with its columns ascending.
    pub(crate) fn transposed(&self, rows: usize) -> Self {
        Self::grouped(rows, || {
            self.iter().enumerate().flat_map(|(i, row)| {
                row.iter().map(move |entry| (entry.column(), Entry::new(i, entry.value)))
            })
        })
    }
}

/// One sparse row, summed from terms that come in any order (Gustavson, 1978).
pub(crate) struct Accumulator {
    /// Each column's sum so far, and whether it has one.
    sums: Vec<f64>,
    is_used: Vec<bool>,
    /// The columns in use are the first `count` of these.
    columns: Vec<u32>,
    count: usize,
}

impl Accumulator {
    pub(crate) fn new(columns: usize) -> Self {
        let (sums, is_used) = (vec![0.0; columns], vec![false; columns]);
        Self { sums, is_used, columns: vec![0; columns], count: 0 }
    }

    /// Adds a multiple of a row.
    #[inline]
    pub(crate) fn add(&mut self, factor: f64, row: &[Entry]) {
        let (sums, columns, mut count) = (&mut self.sums[..], &mut self.columns[..], self.count);
        let is_used = &mut self.is_used[..sums.len()];
        for entry in row {
            sums[entry.column()] += factor * entry.value;
            if !is_used[entry.column()] {
                (is_used[entry.column()], columns[count]) = (true, entry.column);
                count += 1;
            }
        }
        self.count = count;
    }

    /// One column's sum so far.
    pub(crate) fn sum(&self, column: usize) -> f64 {
        self.sums[column]
    }

    /// The sum's entries. Once all have been taken, it is ready for another.
    #[inline]
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = Entry> {
        let (sums, is_used) = (&mut self.sums[..], &mut self.is_used[..]);
        self.columns[..std::mem::take(&mut self.count)].iter().map(move |&j| {
            is_used[j as usize] = false;
            Entry::new(j as usize, std::mem::take(&mut sums[j as usize]))
        })
    }
}
