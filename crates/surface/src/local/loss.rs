//! What it costs to miss a quote, and to have a rough surface.

use super::spline::{KNOTS, Spline};
use crate::targets::Target;

// These were chosen on real and made-up chains, as the smoothest that keep the quotes inside their
// spreads. To refit them, watch that share and the barrier's movement in `benches/run.py fit`.

/// What a price at its bid or its ask costs, and the most that any miss does, beyond Cauchy's loss.
const WALL: f64 = 4.0;
const CEILING: f64 = 20.0;
/// The weights of the integrals, along a row, of the squared curvature and slope of the log of the
/// vol. The slope's levels the wings where no quote reaches.
const CURVATURE: f64 = 0.6;
const SLOPE: f64 = 0.05;
/// The same for the changes of its slope and of its level, per unit of the log of time. The level is
/// freer, since weekends and announcements move it.
const SLOPE_CHANGE: f64 = 0.8;
const LEVEL_CHANGE: f64 = 0.3;
/// Two expiries count as at least this far apart in the log of time.
const LEAST_GAP: f64 = 0.1;

/// Measures a time value from a quote's mid, so that its bid is at -1 and its ask at 1. Far from them
/// it goes as the log, in which a wing's prices are nearly linear in the vol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gauge {
    unit: f64,
    centre: f64,
    half: f64,
    is_cap: bool,
}

impl Gauge {
    pub(super) fn new(target: &Target) -> Self {
        let unit = 2.0 * target.half;
        let [low, high] = [-0.5, 0.5].map(|side| (target.mid / unit + side).asinh());
        let is_cap = target.deviation.is_none();
        Self { unit, centre: low.midpoint(high), half: 0.5 * (high - low), is_cap }
    }

    /// The miss, and its slope in the time value.
    pub(super) fn miss(&self, value: f64) -> (f64, f64) {
        let scaled = value / self.unit;
        let root = (1.0 + scaled * scaled).sqrt();
        let miss = ((scaled.abs() + root).ln().copysign(scaled) - self.centre) / self.half;
        if self.is_cap && miss < 0.0 {
            (0.0, 0.0)
        } else {
            (miss, (self.half * self.unit * root).recip())
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Loss {
    /// Cauchy's, about the mid. It finds the smile from afar.
    Mids,
    /// Slight inside the spread, steep at its ends, and level beyond, where a quote is stale.
    Spreads,
}

impl Loss {
    /// The loss, its slope, and a positive curvature for Newton's method.
    pub(super) fn at(self, miss: f64) -> [f64; 3] {
        let square = miss * miss;
        let weight = 2.0 / (1.0 + square);
        let cauchy = [square.ln_1p(), weight * miss, weight];
        if let Self::Mids = self {
            return cauchy;
        }
        // Geman and McClure's loss, of a sixth power.
        let quartic = WALL * square * square;
        let fading = (1.0 + quartic * square / CEILING).recip();
        let weight = 6.0 * quartic * fading * fading;
        let curvature = weight * (12.0 * fading - 7.0).max(1.0);
        [cauchy[0] + quartic * square * fading, cauchy[1] + weight * miss, cauchy[2] + curvature]
    }
}

/// A weighted square of a sum of knots, each given by its number and its factor.
pub(super) struct Penalty {
    pub(super) weight: f64,
    pub(super) terms: Vec<(usize, f64)>,
}

/// The penalties that involve a row and none after it. Knots are numbered through all the rows.
pub(super) fn penalties(row: usize, spline: &Spline, expiries: &[f64]) -> Vec<Penalty> {
    let (own, spacing) = (row * KNOTS, spline.spacing());
    let mut all = Vec::new();
    let mut along = |weight: f64, stencil: &[f64], is_change: bool| {
        for first in own..=own + KNOTS - stencil.len() {
            let mut terms: Vec<_> = (first..).zip(stencil.iter().copied()).collect();
            if is_change {
                terms.extend((first - KNOTS..).zip(stencil.iter().map(|it| -it)));
            }
            all.push(Penalty { weight, terms });
        }
    };
    along(CURVATURE / spacing.powi(3), &[1.0, -2.0, 1.0], false);
    along(SLOPE / spacing, &[1.0, -1.0], false);
    if row > 0 {
        let gap = (expiries[row] / expiries[row - 1]).ln() + LEAST_GAP;
        along(SLOPE_CHANGE / (spacing * gap), &[1.0, -1.0], true);
        along(LEVEL_CHANGE * spacing / gap, &[1.0], true);
    }
    all
}
