//! Rounds off a kink that crosses the mesh at any angle, so that the error is a regular series in the
//! size of a cell, wherever the kink falls (Kreiss, Thomée and Widlund 1970).
//!
//! The values are convolved with a Gaussian about a cell wide. Where their slope jumps by 1 across a
//! half-line, that adds
//!
//! ```text
//! integral from 0 to the width of n(across / w) N(along / w) dw
//! ```
//!
//! at a node so many cells across it and along it. The kinks are found from values at the nodes, so
//! this serves a payoff and a Bermudan's decision alike.

use crate::model::black_scholes::{normal_cdf, normal_density};

/// Beyond so many widths from a kink, or from its end, nothing changes.
const REACH: f64 = 6.5;
/// The midpoint rule's panels in that integral, near the end of a kink.
const PANELS: u32 = 12;

#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    /// In cells. The part of the error that depends on where the kink falls goes as
    /// `exp(-2 pi^2 width^2)`, and the regular part grows with the width.
    width: f64,
    /// The multiple of the Gaussian's Laplacian that is taken off it.
    sharpening: f64,
}

/// A smooth function, laid out as the values are. There is a kink where it is zero.
#[derive(Clone, Copy)]
pub(super) struct LevelSet<'a> {
    pub(super) values: &'a [f64],
    pub(super) columns: usize,
    pub(super) stride: usize,
}

impl LevelSet<'_> {
    /// The differences to a node and from it, along its row and across. An edge has one, twice.
    #[inline(always)]
    fn differences(self, node: usize) -> [[f64; 2]; 2] {
        let (here, stride) = (self.values[node], self.stride);
        let below = node.checked_sub(stride).map(|below| here - self.values[below]);
        let above = self.values.get(node + stride).map(|above| above - here);
        let across = [below.or(above), above.or(below)].map(Option::unwrap_or_default);
        [[here - self.values[node - 1], self.values[node + 1] - here], across]
    }

    /// How many cells a node lies along this kink, from its end. It runs where `side` is positive.
    pub(super) fn distance_along(self, side: Self, node: usize) -> f64 {
        let [[a, b], [c, d]] =
            [self, side].map(|it| it.differences(node).map(|[to, from]| to.midpoint(from)));
        let at_foot = side.values[node] * (a * a + b * b) - self.values[node] * (a * c + b * d);
        at_foot / (a.hypot(b) * (a * d - b * c).abs()).max(f64::MIN_POSITIVE)
    }
}

impl Smoothing {
    /// Its own error is of fourth order.
    pub(super) const SHARP: Self = Self { width: 0.8, sharpening: 0.5 };
    /// It never dips below a convex payoff, where early exercise would undo it.
    pub(super) const POSITIVE: Self = Self { width: 0.4, sharpening: 0.0 };

    /// Visits each node near a `kink`, with the change in its level set over one cell.
    pub(super) fn near(self, kink: LevelSet, visit: &mut dyn FnMut(usize, f64)) {
        for start in (0..kink.values.len()).step_by(kink.stride) {
            for node in start + 1..start + kink.columns - 1 {
                let [[a, b], [c, d]] = kink.differences(node);
                let square = 0.5 * (a * a + b * b + c * c + d * d);
                if kink.values[node].powi(2) < (REACH * self.width).powi(2) * square {
                    visit(node, square.sqrt());
                }
            }
        }
    }

    /// What smoothing adds at a node that lies so many cells `across` a kink and `along` it.
    pub(super) fn excess(self, across: f64, along: f64) -> f64 {
        let (across, along) = (across.abs() / self.width, along / self.width);
        let up_to = |w: f64| w * normal_density(across / w) - across * normal_cdf(-across / w);
        let sharpened = self.sharpening * normal_density(across);
        if along.abs() > REACH {
            return if along > 0.0 { self.width * (up_to(1.0) - sharpened) } else { 0.0 };
        }
        let (mut sum, mut before, panel) = (0.0, 0.0, f64::from(PANELS).recip());
        for end in (1..=PANELS).map(|count| f64::from(count) * panel) {
            let until = up_to(end);
            sum += (until - before) * normal_cdf(along / (end - 0.5 * panel));
            before = until;
        }
        self.width * (sum - sharpened * normal_cdf(along))
    }
}
