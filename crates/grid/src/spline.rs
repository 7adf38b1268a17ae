//! The not-a-knot cubic spline (de Boor, *A Practical Guide to Splines*, chapter IV).
//!
//! With widths `h` and chord slopes `d`, a continuous second derivative ties the slopes `s` by
//!
//! ```text
//! h[i] s[i-1] + 2 (h[i-1] + h[i]) s[i] + h[i-1] s[i+1] = 3 (h[i] d[i-1] + h[i-1] d[i])
//! ```
//!
//! and at each end the first two pieces are one cubic.

use crate::{GridError, Stencil};

/// MATLAB's `interp1(knots, values, x, 'spline')`. Three knots give a parabola and two a line.
///
/// ```
/// let cubic = thetagrid_grid::Spline::not_a_knot(&[0.0, 1.0, 2.0, 4.0], &[0.0, 1.0, 8.0, 64.0])?;
/// assert!((cubic.value(3.0) - 27.0).abs() < 1e-12);
/// # Ok::<(), thetagrid_grid::GridError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    knots: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<f64>,
}

impl Spline {
    /// The spline through `values` at `knots`.
    ///
    /// # Errors
    /// If the lengths differ, or the knots are fewer than two or not finite and rising.
    pub fn not_a_knot(knots: &[f64], values: &[f64]) -> Result<Self, GridError> {
        GridError::check_length("values", values.len(), knots.len())?;
        let widths: Vec<_> = knots.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if widths.is_empty() || !widths.iter().all(|width| *width > 0.0 && width.is_finite()) {
            return Err(GridError::Knots);
        }
        let chords: Vec<_> =
            values.windows(2).zip(&widths).map(|(pair, h)| (pair[1] - pair[0]) / h).collect();
        let slopes = match (&widths[..], &chords[..]) {
            (_, &[d]) => vec![d, d],
            (&[h0, h1], &[d0, d1]) => {
                let bend = (d1 - d0) / (h0 + h1);
                vec![d0 - bend * h0, d0 + bend * h0, d1 + bend * h1]
            }
            (h, d) => cubic_slopes(h, d),
        };
        Ok(Self { knots: knots.to_vec(), values: values.to_vec(), slopes })
    }

    /// The spline at `x`. Beyond the knots the end pieces carry on.
    pub fn value(&self, x: f64) -> f64 {
        let ([a, b, c, d], t) = self.piece(x);
        a + t * (b + t * (c + t * d))
    }

    /// The first derivative at `x`.
    pub fn slope(&self, x: f64) -> f64 {
        let ([_, b, c, d], t) = self.piece(x);
        b + t * (2.0 * c + t * 3.0 * d)
    }

    /// The second derivative at `x`.
    pub fn curvature(&self, x: f64) -> f64 {
        let ([_, _, c, d], t) = self.piece(x);
        2.0 * c + t * 6.0 * d
    }

    /// The cubic that holds at `x`, in rising powers of the distance from its knot, and that distance.
    fn piece(&self, x: f64) -> ([f64; 4], f64) {
        let i = self.knots.partition_point(|&knot| knot <= x).clamp(1, self.knots.len() - 1) - 1;
        let h = self.knots[i + 1] - self.knots[i];
        let chord = (self.values[i + 1] - self.values[i]) / h;
        let (left, right) = (self.slopes[i], self.slopes[i + 1]);
        let square = (3.0 * chord - 2.0 * left - right) / h;
        let cube = (left + right - 2.0 * chord) / (h * h);
        ([self.values[i], left, square, cube], x - self.knots[i])
    }
}

/// The slopes at four or more knots. Elimination needs no pivoting here, as de Boor shows.
fn cubic_slopes(h: &[f64], d: &[f64]) -> Vec<f64> {
    let last = h.len();
    let end = |outer: usize, inner: usize| {
        let span = h[outer] + h[inner];
        ((h[outer] + 2.0 * span) * h[inner] * d[outer] + h[outer] * h[outer] * d[inner]) / span
    };
    let equation = |i: usize| match i {
        0 => (Stencil::new(0.0, h[1], h[0] + h[1]), end(0, 1)),
        _ if i == last => (Stencil::new(h[i - 1] + h[i - 2], h[i - 2], 0.0), end(i - 1, i - 2)),
        _ => (
            Stencil::new(h[i], 2.0 * (h[i - 1] + h[i]), h[i - 1]),
            3.0 * (h[i] * d[i - 1] + h[i - 1] * d[i]),
        ),
    };
    let (mut ratios, mut slopes) = (Vec::with_capacity(last + 1), Vec::with_capacity(last + 1));
    let (mut ratio, mut slope) = (0.0, 0.0);
    for (row, rhs) in (0..=last).map(equation) {
        let pivot = row.centre - row.lower * ratio;
        (ratio, slope) = (row.upper / pivot, (rhs - row.lower * slope) / pivot);
        ratios.push(ratio);
        slopes.push(slope);
    }
    for i in (0..last).rev() {
        slopes[i] -= ratios[i] * slopes[i + 1];
    }
    slopes
}
