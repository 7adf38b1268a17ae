//! The Thomas algorithm, run from both ends at once.
//!
//! Elimination is a chain of dependent operations, so its speed is set by latency. Eliminating down
//! from the first row and up from the last (a twisted factorisation) does the same arithmetic in
//! two independent chains of half the length, which meet in the middle row.
//!
//! Without pivoting the backward error is of order ε |L| |U|. The factorisation is refused unless
//! that stays near ε |A| in every row, as it does under diagonal dominance or definiteness
//! (Higham, *Accuracy and Stability of Numerical Algorithms*, section 9.6).

use super::Factorisation;
use crate::{Error, Matrix, Method, kernels::row, structure::Band};

/// The most that elimination may add to a pivot, in units of its row's norm.
const GROWTH_LIMIT: f64 = 16.0;

/// Going inward, y = b scale - outer y_outer. Coming back, x = y - inner x_inner.
pub(crate) struct Thomas {
    scale: Vec<f64>,
    outer: Vec<f64>,
    inner: Vec<f64>,
}

pub(crate) fn require_tridiagonal(a: &Matrix, method: Method) -> Result<(), Error> {
    let band @ Band { lower, upper } = Band::of(a);
    if band.is_tridiagonal() {
        return Ok(());
    }
    let reason = format!(
        "the matrix is not tridiagonal: its band has {lower} diagonals below the main one and \
         {upper} above"
    );
    Err(Error::not_applicable(method, reason))
}

/// The entries left of, on and right of the diagonal in row i of a tridiagonal matrix.
#[inline]
pub(crate) fn tridiagonal_row(a: &Matrix, i: usize) -> [f64; 3] {
    let (columns, values) = row(a, i);
    values.try_into().unwrap_or_else(|_| {
        let mut entries = [0.0; 3];
        columns.iter().zip(values).for_each(|(&j, &value)| entries[j + 1 - i] = value);
        entries
    })
}

impl Thomas {
    pub(crate) fn new(a: &Matrix) -> Result<Self, Error> {
        require_tridiagonal(a, Method::Thomas)?;
        let zeros = || vec![0.0; a.nrows()];
        Ok(Self { scale: zeros(), outer: zeros(), inner: zeros() })
    }

    /// Stores row i, with `fill` taken off its diagonal, and returns whether that was stable.
    #[inline]
    fn eliminate(&mut self, i: usize, [outer, diagonal, inner]: [f64; 3], fill: f64) -> bool {
        let scale = 1.0 / (diagonal - fill);
        (self.scale[i], self.outer[i], self.inner[i]) = (scale, outer * scale, inner * scale);
        let row_norm = outer.abs() + diagonal.abs() + inner.abs();
        scale.is_finite() & (fill.abs() <= GROWTH_LIMIT * row_norm)
    }
}

// The middle row is n / 2. Rows i and n - 1 - i are taken together, which leaves the row just
// before the middle without a partner when n is even.
impl Factorisation for Thomas {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        let n = a.nrows();
        let (middle, pairs) = (n / 2, (n - 1) / 2);
        let (mut top, mut bottom, mut stable) = (0.0, 0.0, true);
        for i in 0..middle {
            let entries = tridiagonal_row(a, i);
            stable &= self.eliminate(i, entries, entries[0] * top);
            top = self.inner[i];
            if i < pairs {
                let [left, diagonal, right] = tridiagonal_row(a, n - 1 - i);
                stable &= self.eliminate(n - 1 - i, [right, diagonal, left], right * bottom);
                bottom = self.inner[n - 1 - i];
            }
        }
        let entries @ [left, diagonal, right] = tridiagonal_row(a, middle);
        stable &= self.eliminate(middle, entries, left * top + right * bottom);
        // The two fills might be huge and cancel.
        stable &= (left * top).abs() <= GROWTH_LIMIT * (left.abs() + diagonal.abs() + right.abs());
        if stable {
            Ok(())
        } else {
            Err(Error::not_applicable(Method::Thomas, "it needs pivoting"))
        }
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        let n = x.len();
        let (middle, pairs) = (n / 2, (n - 1) / 2);
        let (b, scale) = (&b[..n], &self.scale[..n]);
        let (outer, inner) = (&self.outer[..n], &self.inner[..n]);

        let (mut top, mut bottom) = (0.0, 0.0);
        for (i, j) in (0..pairs).zip((0..n).rev()) {
            top = b[i] * scale[i] - outer[i] * top;
            bottom = b[j] * scale[j] - outer[j] * bottom;
            (x[i], x[j]) = (top, bottom);
        }
        if pairs < middle {
            top = b[pairs] * scale[pairs] - outer[pairs] * top;
            x[pairs] = top;
        }

        x[middle] = b[middle] * scale[middle] - outer[middle] * top - inner[middle] * bottom;
        (top, bottom) = (x[middle], x[middle]);

        if pairs < middle {
            top = x[pairs] - inner[pairs] * top;
            x[pairs] = top;
        }
        for (i, j) in (0..pairs).rev().zip(middle + 1..n) {
            top = x[i] - inner[i] * top;
            bottom = x[j] - inner[j] * bottom;
            (x[i], x[j]) = (top, bottom);
        }
        // Anything not finite is carried along its chain to the end.
        top.is_finite() && bottom.is_finite()
    }

    fn words(&self) -> usize {
        3 * self.scale.len()
    }
}
