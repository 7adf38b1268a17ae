//! The local vol between two expiries: its log is a cubic B-spline in the spot, flat beyond its knots.
//!
//! The knots are even in `asinh(ln(spot / centre) / width)`, and the width follows the deviation at
//! the expiry. So a knot means the same to every row, and the rows can be compared knot by knot.

use crate::targets::Smile;

pub(super) const KNOTS: usize = 16;
/// The logs of the vols at a row's knots, or the derivatives by them.
pub(super) type Knots = [f64; KNOTS];

/// The width, in deviations at the money.
const WIDTH: f64 = 1.0;
/// The knots cover the quotes, but at least and at most so much of the coordinate on each side.
const REACH: [f64; 2] = [1.6, 4.0];

/// Where one row's knots stand.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spline {
    pub(super) centre: f64,
    pub(super) width: f64,
    /// The coordinates of the first and the last knot.
    ends: [f64; 2],
}

/// The four knots that bear on a spot, and their weights.
pub(super) type Support = [(u8, f64); 4];

impl Spline {
    /// A row for each smile.
    pub(super) fn for_smiles(smiles: &[Smile]) -> Vec<Self> {
        let (mut width, mut ends) = (0.0_f64, [-REACH[0], REACH[0]]);
        let mut rows = Vec::with_capacity(smiles.len());
        for smile in smiles {
            width = width.max(WIDTH * smile.vol * smile.expiry.sqrt());
            for (target, _) in smile.two_sided() {
                let coordinate = (target.ratio.ln() / width).asinh().clamp(-REACH[1], REACH[1]);
                ends = [ends[0].min(coordinate), ends[1].max(coordinate)];
            }
            rows.push((smile.terms.forward, width));
        }
        rows.into_iter().map(|(centre, width)| Self { centre, width, ends }).collect()
    }

    /// The distance between knots, in the coordinate.
    pub(super) fn spacing(&self) -> f64 {
        (self.ends[1] - self.ends[0]) / (KNOTS - 1) as f64
    }

    /// The log of the spot over the centre at a knot, which may be past the ends.
    pub(super) fn distance(&self, knot: f64) -> f64 {
        self.width * (self.ends[0] + knot * self.spacing()).sinh()
    }

    pub(super) fn support(&self, spot: f64) -> Support {
        let coordinate = ((spot / self.centre).ln() / self.width).asinh();
        let place = ((coordinate - self.ends[0]) / self.spacing()).clamp(-1.0, KNOTS as f64);
        let (cell, t) = (place.floor(), place - place.floor());
        let outer = |t: f64| t * t * t / 6.0;
        let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - 0.5 * t);
        let weights = [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)];
        std::array::from_fn(|it| {
            ((cell + it as f64 - 1.0).clamp(0.0, (KNOTS - 1) as f64) as u8, weights[it])
        })
    }
}

pub(super) fn log_vol(support: &Support, knots: &Knots) -> f64 {
    support.iter().map(|&(knot, weight)| weight * knots[usize::from(knot)]).sum()
}
