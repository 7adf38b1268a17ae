//! Gaussian elimination with partial pivoting inside a band (Golub and Van Loan, section 4.3).
//!
//! With p diagonals below the main one and q above, row swaps can widen U to p + q, so row i is
//! stored from column i - p to i + p + q. Once row i is the pivot row its first p places are free,
//! and take that step's multipliers. Each row's true length is tracked, so a matrix that needs no
//! swaps costs 2 n p q operations.

use super::Factorisation;
use crate::{
    Error, Matrix, Method, Options,
    batch::InstructionSet,
    kernels::{axpy, dot, norm, rows},
    structure::{Band, Reordering},
};

/// The shortest stored row on which the widest instructions pay for their longer loop prologue.
const WORTH_WIDE_VECTORS: usize = 64;

pub(crate) struct Banded {
    /// The diagonals below the main one, and so the diagonal's place in a stored row.
    lower: usize,
    /// The length of a stored row.
    width: usize,
    /// The factors, with each pivot replaced by its reciprocal.
    entries: Vec<f64>,
    pivot_row: Vec<usize>,
    /// One past the last column in use, in each row.
    row_end: Vec<usize>,
    /// The place of each unknown, and room for a vector in that order.
    reordered: Option<(Vec<usize>, Vec<f64>)>,
}

impl Banded {
    pub(crate) fn new(
        a: &Matrix,
        order: Option<Reordering>,
        options: &Options,
    ) -> Result<Self, Error> {
        let n = a.nrows();
        let band = order.as_ref().map_or_else(|| Band::of(a), |order| order.band);
        let width = band.diagonals() + band.lower;
        options.afford(Method::BandedLu, n.saturating_mul(width + 2))?;
        Ok(Self {
            lower: band.lower,
            width,
            entries: vec![0.0; n * width],
            pivot_row: vec![0; n],
            row_end: vec![0; n],
            reordered: order.map(|order| (order.place, vec![0.0; n])),
        })
    }

    /// Reorders the matrix if that narrows its band.
    pub(crate) fn narrowest(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let band = Band::of(a);
        let order = (!band.is_tridiagonal() && band.density(a) <= 0.5)
            .then(|| Reordering::reverse_cuthill_mckee(a))
            .filter(|order| order.band.diagonals() < band.diagonals());
        Self::new(a, order, options)
    }

    /// Where entry (i, j) is stored.
    #[inline]
    fn at(&self, i: usize, j: usize) -> usize {
        i * self.width + self.lower + j - i
    }

    fn load(&mut self, a: &Matrix) {
        self.entries.fill(0.0);
        let place = |i: usize| self.reordered.as_ref().map_or(i, |(place, _)| place[i]);
        for (i, (columns, values)) in rows(a).enumerate() {
            let (i, mut end) = (place(i), 0);
            for (&j, &value) in columns.iter().zip(values) {
                let at = self.at(i, place(j));
                self.entries[at] = value;
                end = end.max(place(j) + 1);
            }
            self.row_end[i] = end;
        }
    }

    /// Swaps the largest entry of column k, in rows k to `last`, onto the diagonal.
    #[inline]
    fn pivot(&mut self, k: usize, last: usize) {
        let size = |i| self.entries[self.at(i, k)].abs();
        let best = (k + 1..last + 1).fold(k, |best, i| if size(i) > size(best) { i } else { best });
        self.pivot_row[k] = best;
        if best != k {
            let length = self.row_end[k].max(self.row_end[best]) - k;
            let (upper, lower) = (self.at(k, k), self.at(best, k));
            let (above, below) = self.entries.split_at_mut(lower);
            above[upper..upper + length].swap_with_slice(&mut below[..length]);
            self.row_end.swap(k, best);
        }
    }

    fn substitute(&self, x: &mut [f64]) {
        let stored_rows = self.entries.chunks_exact(self.width).enumerate();
        for (k, stored) in stored_rows.clone() {
            x.swap(k, self.pivot_row[k]);
            axpy(-x[k], &stored[..self.lower], &mut x[k + 1..]);
        }
        for (k, stored) in stored_rows.rev() {
            let known = &x[k + 1..self.row_end[k]];
            let upper = &stored[self.lower + 1..][..known.len()];
            x[k] = (x[k] - dot(upper, known)) * stored[self.lower];
        }
    }

    #[inline(always)]
    fn eliminate(&mut self) -> Result<(), Error> {
        let (n, lower, width) = (self.row_end.len(), self.lower, self.width);
        for k in 0..n {
            let last = (k + lower).min(n - 1);
            self.pivot(k, last);
            let (stored, below) = self.entries[k * width..].split_at_mut(width);
            let (multipliers, pivot_row) = stored.split_at_mut(lower);
            let scale = 1.0 / pivot_row[0];
            if !scale.is_finite() {
                let place = self.reordered.as_ref().map_or(&[][..], |(place, _)| place);
                return Err(Error::zero_pivot(place.iter().position(|&at| at == k).unwrap_or(k)));
            }
            pivot_row[0] = scale;
            let end = self.row_end[k];
            for (offset, stored) in below.chunks_exact_mut(width).take(last - k).enumerate() {
                let target = &mut stored[lower - 1 - offset..];
                let multiplier = target[0] * scale;
                multipliers[offset] = multiplier;
                if multiplier != 0.0 {
                    axpy(-multiplier, &pivot_row[1..end - k], &mut target[1..]);
                    self.row_end[k + 1 + offset] = self.row_end[k + 1 + offset].max(end);
                }
            }
        }
        Ok(())
    }
}

impl Factorisation for Banded {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.load(a);
        if self.width < WORTH_WIDE_VECTORS {
            return self.eliminate();
        }
        InstructionSet::detect().run(
            #[inline(always)]
            || self.eliminate(),
        )
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        if let Some((place, mut y)) = self.reordered.take() {
            place.iter().zip(b).for_each(|(&at, &b)| y[at] = b);
            self.substitute(&mut y);
            place.iter().zip(&mut *x).for_each(|(&at, x)| *x = y[at]);
            self.reordered = Some((place, y));
        } else {
            x.copy_from_slice(b);
            self.substitute(x);
        }
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        self.entries.len() + self.row_end.len() * if self.reordered.is_some() { 4 } else { 2 }
    }
}
