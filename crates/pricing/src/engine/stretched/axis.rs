//! Where a stretched mesh lies, and where its nodes crowd. Every level shares one axis, so that
//! their errors differ only by the size of a step.

use thetagrid_grid::Stretching;

use crate::claim::{ABOVE, BELOW, Claim, Interval, OUTWARD};
use crate::line::Stretched;

/// The nodes are nearly even within this share of the core deviation of each centre, up to a length
/// of 1. Narrower resolves the kink better, and starves the wings.
const WIDTH: f64 = 0.55;
/// The same for an American's spot, against the others. Its error is largest when the exercise
/// boundary passes close by.
const WIDTH_AT_SPOT: f64 = 0.7;
/// Below this share of the smallest cash dividend, the value is as good as affine in the spot.
const RUINED: f64 = 0.02;

/// How a model spreads the log of the forward over a contract's life.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spread {
    /// How far it can fall and rise, but for a negligible chance.
    pub(crate) tails: [f64; 2],
    /// The deviation of the paths that spread least, on which a kink stays sharpest.
    pub(crate) core: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    stretching: Stretching,
    /// The `y` of the edges at expiry.
    edges: [f64; 2],
    /// Which of them are barriers.
    pub(crate) dirichlet: [bool; 2],
    /// Whether the mesh follows the forward, which leaves the equation without convection. It stands
    /// still where a barrier or an exercise boundary does.
    pub(crate) moves: bool,
}

impl Axis {
    /// The axis for values at `spots`, the least and the greatest `y`.
    pub(crate) fn new(claim: &Claim, spots: [f64; 2], spread: Spread) -> Self {
        let mut edges = reach(claim, spots, spread, false);
        let levels = claim.barriers.map_or([f64::NAN; 2], |barriers| barriers.levels);
        let in_reach =
            [BELOW, ABOVE].map(|side| OUTWARD[side] * (edges[side] - levels[side]) > 0.0);
        let dirichlet = in_reach.map(|near| near && claim.barriers.is_some_and(|it| it.continuous));
        let growth = growth(&claim.intervals);
        let moves = in_reach == [false; 2] && !(claim.american && growth > 0.0);
        if moves {
            edges = reach(claim, spots, spread, true);
        }
        let edges =
            [BELOW, ABOVE].map(|side| if dirichlet[side] { levels[side] } else { edges[side] });

        let width = (WIDTH * spread.core).min(1.0);
        let inside = |y: f64| y.clamp(edges[BELOW], edges[ABOVE]);
        let mut stretching = Stretching::around(inside(0.0), width);
        for side in [BELOW, ABOVE].into_iter().filter(|&side| in_reach[side]) {
            stretching = stretching.with_focus(inside(levels[side]), width);
        }
        if claim.american {
            let centre = spots[BELOW].midpoint(spots[ABOVE]) + if moves { growth } else { 0.0 };
            stretching = stretching
                .with_focus(centre, WIDTH_AT_SPOT * width + 0.5 * (spots[ABOVE] - spots[BELOW]));
        }
        Self { stretching, edges, dirichlet, moves }
    }

    /// The axis of the option that a knock-in becomes: the same, but going on past the barriers.
    pub(crate) fn past_barriers(&self, claim: &Claim, spots: [f64; 2], spread: Spread) -> Self {
        let edges = reach(claim, spots, spread, self.moves);
        Self { edges, dirichlet: [false; 2], ..self.clone() }
    }

    /// The mesh at expiry.
    pub(crate) fn mesh(&self, cells: usize) -> Stretched {
        Stretched::new(&self.stretching, self.edges, cells)
    }

    /// The rise of every node per year marched in `interval`.
    pub(crate) fn velocity(&self, interval: &Interval) -> f64 {
        if self.moves { -interval.coefficients.carry() } else { 0.0 }
    }
}

/// The rise in `y` that the rates alone bring over these intervals.
fn growth(intervals: &[Interval]) -> f64 {
    intervals.iter().map(|interval| interval.coefficients.carry() * interval.length()).sum()
}

/// The range of `y` that the spot may reach, on a mesh that stands still or `moves`.
fn reach(claim: &Claim, spots: [f64; 2], spread: Spread, moves: bool) -> [f64; 2] {
    // In the log of the spot, which cash dividends can only lower.
    let sign = claim.orientation();
    let in_order = |[a, b]: [f64; 2]| if sign > 0.0 { [a, b] } else { [-b, -a] };
    let mut path = if moves { sign * growth(&claim.intervals) } else { 0.0 };
    let (mut least, mut most) = (path, path);
    let (mut cash, mut smallest_cash, mut to_grow) = (0.0, f64::INFINITY, path);
    for interval in &claim.intervals {
        let rise = interval.carry() * interval.length();
        if moves {
            to_grow -= rise
        } else {
            path += rise
        }
        most = most.max(path);
        path += interval.date.kept.ln();
        least = least.min(path);
        if interval.date.cash > 0.0 {
            let paid = interval.date.cash / claim.strike * to_grow.exp();
            (cash, smallest_cash) = (cash + paid, smallest_cash.min(paid));
        }
    }
    let [low, high] = in_order(spots);
    let lowest = (low + least - spread.tails[BELOW]).exp();
    let lowest = (lowest - cash).max(RUINED * lowest.min(smallest_cash));
    in_order([lowest.ln(), high + most + spread.tails[ABOVE]])
}
