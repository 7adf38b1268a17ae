//! Where a stretched mesh lies, and where its nodes crowd. Every level shares one axis, so that
//! their errors differ only by the size of a step.

use thetagrid_grid::Stretching;

use crate::claim::{ABOVE, BELOW, Claim, OUTWARD};
use crate::line::Stretched;
use crate::market::Market;
use crate::model::{Heston, Jumps, LocalVol};

/// The nodes are nearly even within this share of the core deviation of each centre, up to a length
/// of 1. Narrower resolves the kink better, and starves the wings.
const WIDTH: f64 = 0.7;
/// The same for an American's spot, against the others. Its error is largest when the exercise
/// boundary passes close by.
const WIDTH_AT_SPOT: f64 = 0.6;
/// However close the dates come, a table's spot and a barrier have at least this share of the width.
const LEAST_WIDTH: f64 = 0.03;
/// Below this share of the smallest cash dividend, the value is as good as affine in the spot.
const RUINED: f64 = 0.02;
/// A local vol is dear to find again at each step, so its mesh moves only if the drift covers so
/// many core deviations.
const STRONG_DRIFT: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    stretching: Stretching,
    /// The `y` of the edges at expiry.
    edges: [f64; 2],
    /// Which of them are barriers.
    pub(crate) dirichlet: [bool; 2],
    /// Whether the mesh follows the drift, which leaves the equation without convection. It stands
    /// still where a barrier or an exercise boundary does.
    pub(crate) moves: bool,
    /// How far the drift carries `y` over the whole life.
    pub(crate) travel: f64,
}

/// What an axis is fitted to.
#[derive(Clone, Copy)]
pub(super) struct Spread<'a> {
    pub(super) claim: &'a Claim,
    pub(super) market: &'a Market,
    /// The least and the greatest `y` at which the value is wanted.
    pub(super) spots: [f64; 2],
    /// Minus the log of the chance with which the spot may leave the mesh.
    pub(super) rarity: f64,
    /// The deviation of the paths that spread least, on which a kink stays sharpest.
    pub(super) core: f64,
}

impl Axis {
    pub(super) fn new(spread: &Spread) -> Self {
        let (Spread { claim, spots, core, .. }, still) = (*spread, spread.reach(false));
        let levels = claim.barriers.map_or([f64::NAN; 2], |barriers| barriers.levels);
        let in_reach =
            [BELOW, ABOVE].map(|side| OUTWARD[side] * (still[side] - levels[side]) > 0.0);
        let dirichlet = in_reach.map(|near| near && claim.barriers.is_some_and(|it| it.continuous));
        let travel = claim.orientation() * (spread.growth() - spread.compensation());
        let is_worth_moving = spread.market.model.scales() || travel.abs() > STRONG_DRIFT * core;
        let moves = in_reach == [false; 2] && !(claim.american && travel > 0.0) && is_worth_moving;
        let edges = if moves { spread.reach(true) } else { still };
        let edges =
            [BELOW, ABOVE].map(|side| if dirichlet[side] { levels[side] } else { edges[side] });

        let width = (WIDTH * core).min(1.0);
        let inside = |y: f64| y.clamp(edges[BELOW], edges[ABOVE]);
        let mut stretching = Stretching::around(inside(0.0), width);
        // A dated barrier leaves a jump, which has only until its next date to spread.
        let dates = claim.intervals.iter().filter(|it| it.date.monitored).count().max(1) as f64;
        let power = spread.market.heston().map_or(0.5, Heston::core_power);
        let at_barrier = width * dates.powf(-power).max(LEAST_WIDTH);
        for side in [BELOW, ABOVE].into_iter().filter(|&side| in_reach[side]) {
            stretching = stretching.with_focus(inside(levels[side]), at_barrier);
        }
        // A table that was fitted to a smile has its finest features at the spot, in its first rows.
        let (first, is_table) =
            (&claim.intervals[0], spread.market.local_vol().is_some_and(LocalVol::is_table));
        let for_table =
            is_table.then(|| (first.vol * first.length().sqrt()).max(LEAST_WIDTH * width));
        let for_exercise = claim.american.then_some(WIDTH_AT_SPOT * width);
        if let Some(width) = [for_table, for_exercise].into_iter().flatten().reduce(f64::min) {
            let centre = spots[BELOW].midpoint(spots[ABOVE]) + if moves { travel } else { 0.0 };
            stretching = stretching.with_focus(centre, width + 0.5 * (spots[ABOVE] - spots[BELOW]));
        }
        Self { stretching, edges, dirichlet, moves, travel }
    }

    /// The axis of the option that a knock-in becomes: the same, but going on past the barriers.
    pub(super) fn past_barriers(&self, spread: &Spread) -> Self {
        Self { edges: spread.reach(self.moves), dirichlet: [false; 2], ..self.clone() }
    }

    /// Moves out an edge that is no barrier, so that the strike is on a node of a mesh of so many
    /// `cells`, and of every refinement of it.
    pub(super) fn align(&mut self, cells: usize) {
        let [low, strike, high] =
            [self.edges[BELOW], 0.0, self.edges[ABOVE]].map(|y| self.stretching.coordinate(y));
        let (rooms, cells) = ([strike - low, high - strike], cells as f64);
        // Rounding down the cells on one side lengthens them all, and pushes the other edge out.
        let step = |side: usize| rooms[side] / (cells * rooms[side] / (high - low)).floor();
        let kept = [BELOW, ABOVE].into_iter().filter(|&side| {
            !self.dirichlet[1 - side] && rooms[side] > 0.0 && rooms[1 - side] > 0.0
        });
        if let Some(side) = kept
            .min_by(|&a, &b| step(a).total_cmp(&step(b)))
            .filter(|&side| step(side) * cells < 1.25 * (high - low))
        {
            let moved = strike + OUTWARD[1 - side] * (cells * step(side) - rooms[side]);
            let edge = self.stretching.positions([moved])[0];
            self.edges[1 - side] = if (edge - self.edges[1 - side]).abs() < 10.0 {
                edge
            } else {
                self.edges[1 - side]
            };
        }
    }

    /// The mesh at expiry.
    pub(crate) fn mesh(&self, cells: usize) -> Stretched {
        Stretched::new(&self.stretching, self.edges, cells)
    }
}

impl Spread<'_> {
    /// The rise in the log of the spot that the rates alone bring over the whole life.
    fn growth(&self) -> f64 {
        self.claim.intervals.iter().map(|interval| interval.carry() * interval.length()).sum()
    }

    /// What its drift gives back for the jumps.
    fn compensation(&self) -> f64 {
        self.market.live_jumps().map_or(0.0, Jumps::compensator) * self.claim.expiry()
    }

    /// The range of `y` that the spot may reach, on a mesh that stands still or `moves`.
    fn reach(&self, moves: bool) -> [f64; 2] {
        // In the log of the spot over the strike, which cash dividends can only lower.
        let (claim, rarity) = (self.claim, self.rarity);
        let in_order = |[a, b]: [f64; 2]| if claim.orientation() > 0.0 { [a, b] } else { [-b, -a] };
        let mut path = if moves { self.growth() } else { 0.0 };
        let (mut least, mut most, mut to_grow) = (path, path, path);
        let (mut cash, mut smallest_cash) = (0.0, f64::INFINITY);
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
        let less_cash = |log: f64| {
            if cash == 0.0 {
                log
            } else {
                (log.exp() - cash).max(RUINED * log.exp().min(smallest_cash)).ln()
            }
        };

        let [low, high] = in_order(self.spots);
        let [fall, rise] =
            self.market.live_jumps().map_or([0.0; 2], |it| it.tail_bounds(claim.expiry(), rarity));
        let compensation = if moves { self.compensation() } else { 0.0 };
        let ends = [
            low + least - fall - compensation.max(0.0),
            high + most + rise - compensation.min(0.0),
        ];
        let times: Vec<f64> =
            [0.0].into_iter().chain(claim.intervals.iter().map(|it| it.date.time)).collect();
        let starts = [less_cash(ends[0]), ends[1]].map(|log| claim.strike * log.exp());
        let [fall, rise] = self.market.model.tail_bounds(starts, &times, rarity);
        let least_tail = (2.0 * rarity).sqrt() * self.core.min(1.0);
        in_order([less_cash(ends[0] - fall.max(least_tail)), ends[1] + rise.max(least_tail)])
    }
}
