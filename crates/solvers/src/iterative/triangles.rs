//! I + L + U, kept as its two triangles: incomplete factors, or a matrix for Gauss-Seidel.
//!
//! A substitution waits on the unknown that it has just found. So the entry beside the diagonal is
//! kept apart, and its term is taken last and from a register.

use crate::compact::{Compact, Entry};

#[derive(Default)]
struct Triangle {
    beside: Vec<f64>,
    rest: Compact,
}

#[derive(Default)]
pub(super) struct Triangles {
    lower: Triangle,
    upper: Triangle,
}

impl Triangles {
    /// Empties both, and makes room for so many rows and entries off the diagonal.
    pub(super) fn reset(&mut self, rows: usize, entries: usize) {
        for Triangle { beside, rest } in [&mut self.lower, &mut self.upper] {
            beside.clear();
            beside.reserve(rows);
            rest.clear();
            rest.offsets.reserve(rows);
            rest.items.reserve(entries / 2);
        }
    }

    /// Adds the next row. An entry on the diagonal is passed over.
    #[inline]
    pub(super) fn push(&mut self, row: impl Iterator<Item = Entry>) {
        let (i, mut before, mut after) = (self.lower.beside.len(), 0.0, 0.0);
        row.filter(|entry| entry.value() != 0.0).for_each(|entry| match entry.column() {
            j if j + 1 < i => self.lower.rest.items.push(entry),
            j if j > i + 1 => self.upper.rest.items.push(entry),
            j if j < i => before = entry.value(),
            j if j > i => after = entry.value(),
            _ => {}
        });
        for (triangle, value) in [(&mut self.lower, before), (&mut self.upper, after)] {
            triangle.beside.push(value);
            triangle.rest.close();
        }
    }

    /// Solves (I + L) x = b, where `b(i, xᵢ)` gives bᵢ from the x passed in.
    #[inline]
    pub(super) fn forward(&self, x: &mut [f64], b: impl Fn(usize, f64) -> f64) {
        let mut last = 0.0;
        for (i, (rest, beside)) in self.lower.rest.iter().zip(&self.lower.beside).enumerate() {
            last = less(b(i, x[i]), rest.iter(), x) - beside * last;
            x[i] = last;
        }
    }

    /// Solves (I + U) x = b in the same way.
    #[inline]
    pub(super) fn backward(&self, x: &mut [f64], b: impl Fn(usize, f64) -> f64) {
        let (Triangle { beside, rest }, mut last) = (&self.upper, 0.0);
        for i in (0..beside.len()).rev() {
            last = less(b(i, x[i]), rest[i].iter().rev(), x) - beside[i] * last;
            x[i] = last;
        }
    }

    /// y = b - L x, in the rows from `first` on.
    pub(super) fn subtract_lower(&self, b: &[f64], x: &[f64], first: usize, y: &mut [f64]) {
        let Triangle { beside, rest } = &self.lower;
        for (((i, y), beside), rest) in
            (first..).zip(y).zip(&beside[first..]).zip(rest.iter_from(first))
        {
            *y = less(b[i] - beside * x[i.saturating_sub(1)], rest.iter(), x);
        }
    }

    /// y = -U x, in the rows from `first` on.
    pub(super) fn negate_upper(&self, x: &[f64], first: usize, y: &mut [f64]) {
        let Triangle { beside, rest } = &self.upper;
        for (((i, y), beside), rest) in
            (first..).zip(y).zip(&beside[first..]).zip(rest.iter_from(first))
        {
            *y = less(-beside * x.get(i + 1).unwrap_or(&0.0), rest.iter(), x);
        }
    }

    pub(super) fn words(&self) -> usize {
        2 * self.lower.beside.len() + self.lower.rest.words() + self.upper.rest.words()
    }
}

#[inline(always)]
fn less<'a>(start: f64, entries: impl Iterator<Item = &'a Entry>, x: &[f64]) -> f64 {
    entries.fold(start, |rest, entry| rest - entry.value() * x[entry.column()])
}
