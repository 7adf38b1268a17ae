//! Rounds off a kink that crosses the mesh at any angle, so that the error is a regular series in the
//! size of a cell, wherever the kink falls (Kreiss, Thomée and Widlund 1970).
//!
//! `max(f, 0)` is convolved, as a function of `f`, with a Gaussian whose width is a share of the
//! change in `f` over one cell. That needs only the values of `f` at the nodes, so it serves a payoff
//! and a Bermudan's decision alike.

use crate::model::black_scholes::{normal_cdf, normal_density};

/// Beyond so many widths from the kink, nothing changes.
const REACH: f64 = 7.0;

#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    /// In cells. The part of the error that depends on where the kink falls goes as
    /// `exp(-2 pi^2 width^2)`, and the regular part grows with the width.
    width: f64,
    /// The multiple of the Gaussian's second derivative that is taken off it.
    sharpening: f64,
}

impl Smoothing {
    /// Its own error is of fourth order.
    pub(super) const SHARP: Self = Self { width: 0.8, sharpening: 0.5 };
    /// It never dips below a convex payoff, where early exercise would undo it.
    pub(super) const POSITIVE: Self = Self { width: 0.4, sharpening: 0.0 };

    /// Visits each node near a zero of `f`, with what smoothing adds to `max(f, 0)` there. `f` has so
    /// many columns, in rows that are `stride` apart.
    pub(super) fn visit(
        self,
        f: &[f64],
        [columns, stride]: [usize; 2],
        mut add: impl FnMut(usize, f64),
    ) {
        let rows = f.len() / stride;
        for row in 0..rows {
            // An edge has one neighbour, which counts twice.
            let below = if row > 0 { row - 1 } else { 1 };
            let above = if row + 1 < rows { row + 1 } else { below };
            let [below, here, above] = [below, row, above].map(|row| &f[row * stride..][..columns]);
            for column in 1..columns - 1 {
                let neighbours = [here[column - 1], here[column + 1], below[column], above[column]];
                let squares: f64 = neighbours.iter().map(|it| (it - here[column]).powi(2)).sum();
                let variance = 0.5 * self.width * self.width * squares;
                if here[column] * here[column] < REACH * REACH * variance {
                    let width = variance.sqrt();
                    let distance = here[column].abs() / width;
                    let excess = (1.0 - self.sharpening) * normal_density(distance)
                        - distance * normal_cdf(-distance);
                    add(row * stride + column, width * excess);
                }
            }
        }
    }
}
