//! One contract's grids in two spots.

use thetagrid_grid::{Mesh, Stretching};
use thetagrid_solvers::Options;

use super::backward::Backward;
use super::frame::Frame;
use super::surface::Surface;
use crate::claim::{Claim, LEAST_SPREAD, Pair, Point, Scenario, Underlying};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Family, Limits, Specification};
use crate::engine::plane::solver::PlaneSolver;
use crate::engine::stretched::{BASE_STEPS, TimeSteps};
use crate::error::PricingError;
use crate::march::StepSolver;
use crate::request::Request;
use crate::sensitivity::{Quantities, Quantity};
use crate::valuation::SpotValue;

/// The base grid's cells across the kink. It has as many rows, or half as many if the kink
/// [bends](Frame::bend) by less than the second figure, so that little changes along it.
const BASE_CELLS: usize = 16;
const STRAIGHT: f64 = 0.1;
/// The multiple of the least steps in time: without an exercise boundary, and with one.
const TIME_MULTIPLES: [usize; 2] = [1, 3];
/// The nodes are nearly even within so many deviations of today's spots: without an exercise boundary,
/// and with one, whose error is largest when it passes close by.
const WIDTHS: [f64; 2] = [2.0, 0.8];
/// The edges cost less than this share of the payoff's size, times its deviation, times the bound on
/// the chance of meeting them. They get a share of the allowance, and minus the log of that chance is
/// kept within a range.
const EDGE_ERROR: f64 = 0.2;
const EDGE_SHARE: f64 = 0.5;
const RARITIES: [f64; 2] = [9.0, 30.0];
/// Columns can stand still against a drift of up to so many deviations.
const STRONG_DRIFT: f64 = 6.0;
/// A map's spots lie within so many units of today's, and it is solved on at most this refinement.
const MAP_REACH: f64 = 3.0;
const MAP_REFINEMENT: usize = 24;

pub(crate) struct TwoAssets {
    frame: Frame,
    /// For each coordinate, its stretching and the stretched coordinates of its edges.
    axes: [(Stretching, [f64; 2]); 2],
    /// The first coordinate of a [ridge](Pair::has_ridge) that an American holder may exercise on. The
    /// value has a kink there, so the columns stand still, with one of them on it.
    ridge: Option<f64>,
    /// What a ridge that sweeps through the mesh costs, over the steps in time.
    missed_ridge: f64,
    /// Cells, rows and steps.
    base: [usize; 3],
    claim: Claim,
    truncation_error: f64,
    solver: PlaneSolver,
    solution: Option<Surface>,
}

fn parts(scenario: &Scenario) -> (&Claim, &Pair) {
    (&scenario.claim, scenario.pair.as_ref().expect("this engine is chosen for two assets"))
}

impl TwoAssets {
    /// For values that are wanted where the logs lie within `span` of today's.
    fn plan(scenario: &Scenario, allowance: f64, span: f64, solver: Options) -> Self {
        let (claim, pair) = parts(scenario);
        let frame = Frame::new(pair, LEAST_SPREAD.max(span / MAP_REACH));
        let at_stake = EDGE_ERROR * claim.size * claim.deviation.min(1.0);
        let rarity = (at_stake / (EDGE_SHARE * allowance)).ln().clamp(RARITIES[0], RARITIES[1]);
        let wanted = if span > 0.0 { MAP_REACH } else { 0.0 };
        // A payoff that grows with a spot has its weight further out, by that spot's deviation.
        let mut edges = frame.axes().map(|[a, b]| {
            let tail = (2.0 * rarity).sqrt().hypot(wanted);
            [a.min(b).min(0.0) - tail, a.max(b).max(0.0) + tail]
        });

        let [diagonal, _] = frame.coordinates([(pair.spots[1] / pair.spots[0]).ln(), 0.0]);
        let carries = pair.motions.iter().map(|it| frame.coordinates(it.drift)[0] * it.length);
        let (mut path, mut travel) = (0.0, [0.0_f64; 2]);
        for carry in carries {
            path += carry;
            travel = [travel[0].min(path), travel[1].max(path)];
        }
        let swept = [0, 1].map(|side| edges[0][side] + travel[side]);
        let meets_ridge =
            claim.american && pair.has_ridge() && swept[0] < diagonal && diagonal < swept[1];
        let drift = travel[1] - travel[0];
        let ridge = (meets_ridge && drift < STRONG_DRIFT).then_some(diagonal);
        let [first, second] = frame.axes()[0];
        let ridge_slope = claim.size * (first - second).abs();

        let width = WIDTHS[usize::from(claim.american)] + wanted;
        edges[0] = if ridge.is_some() { swept } else { edges[0] };
        let mut axes = edges.map(|edges| {
            let stretching = Stretching::around(0.0, width);
            let ends = edges.map(|edge| stretching.coordinate(edge));
            (stretching, ends)
        });
        if let Some(ridge) = ridge {
            let (stretching, [from, to]) = &mut axes[0];
            let (on, cell) =
                (stretching.coordinate(ridge), (*to - *from) / (BASE_CELLS - 1) as f64);
            *from = on - ((on - *from) / cell).ceil() * cell;
            *to = *from + BASE_CELLS as f64 * cell;
        }
        let is_straight = matches!(pair.underlying, Underlying::Sum(_)) && frame.bend() < STRAIGHT;
        let rows = if is_straight && span == 0.0 { BASE_CELLS / 2 } else { BASE_CELLS };
        Self {
            frame,
            axes,
            ridge,
            missed_ridge: if meets_ridge && ridge.is_none() { ridge_slope * drift } else { 0.0 },
            base: [BASE_CELLS, rows, BASE_STEPS * TIME_MULTIPLES[usize::from(claim.american)]],
            claim: claim.clone(),
            truncation_error: at_stake * (-rarity).exp(),
            solver: PlaneSolver::new(solver),
            solution: None,
        }
    }

    fn size(&self, refinement: usize) -> [usize; 3] {
        self.base.map(|count| count * refinement)
    }

    /// The steps in all, where a life without dates would take `steps`.
    pub(crate) fn step_count(&self, steps: usize) -> usize {
        TimeSteps::total(&self.claim.intervals, steps)
    }

    /// Nodes times steps, for so many cells, rows and steps.
    pub(crate) fn work(&self, [cells, rows, steps]: [usize; 3]) -> u64 {
        let factors = [cells.saturating_add(1), rows, self.step_count(steps)];
        factors.into_iter().fold(1, |work, factor| work.saturating_mul(factor as u64))
    }

    /// Today's values on a grid of any size.
    pub(crate) fn solve_on(
        &self,
        scenario: &Scenario,
        [cells, rows, steps]: [usize; 3],
        solver: Option<&mut StepSolver>,
    ) -> Result<Surface, PricingError> {
        let mesh = |axis: usize, nodes: usize, cells: usize, offset: f64| {
            let (stretching, [from, to]) = &self.axes[axis];
            let even =
                (0..nodes).map(|at| from + (to - from) * (at as f64 + offset) / cells as f64);
            Mesh::new(stretching.positions(even)).map_err(|_| PricingError::Overflow)
        };
        // With a row in the middle of each cell, they fill whole SIMD batches.
        let meshes = [mesh(0, cells + 1, cells, 0.0)?, mesh(1, rows, rows, 0.5)?];
        let ((claim, pair), is_still) = (parts(scenario), self.ridge.is_some());
        Ok(Backward { claim, pair, frame: self.frame, meshes, is_still }.solve(steps, solver)?)
    }

    fn solve_at(&self, scenario: &Scenario, refinement: usize) -> Result<Surface, PricingError> {
        let size = self.size(refinement);
        self.solve_on(scenario, size, self.solver.for_steps(self.step_count(size[2])).as_mut())
    }

    /// Today's values at every pair of `spots`, from one grid.
    pub(crate) fn value_map(
        scenario: &Scenario,
        spots: [&[f64]; 2],
        solver: Options,
    ) -> Result<Vec<Vec<SpotValue>>, PricingError> {
        let (claim, pair) = parts(scenario);
        let [a, b] = [0, 1].map(|asset| {
            spots[asset].iter().map(|it| (it / pair.spots[asset]).ln().abs()).fold(0.0, f64::max)
        });
        let engine = Self::plan(scenario, claim.size, a.hypot(b), solver);
        let mut refinement = MAP_REFINEMENT;
        while refinement > 2 && engine.cost(refinement) > engine.limits().greeks {
            refinement -= 1;
        }
        let surface = (claim.expiry() > 0.0).then(|| engine.solve_at(scenario, refinement));
        let surface = surface.transpose()?;
        let value = |spots: [f64; 2]| {
            let (quantities, is_exercised) = match &surface {
                Some(surface) => surface.read((claim, pair), spots, engine.ridge),
                None => (pair.exercised(spots), pair.exercise_value(spots) > 0.0),
            };
            let price = Some(quantities[Quantity::Price]).filter(|price| price.is_finite());
            Ok(SpotValue { price: price.ok_or(PricingError::Overflow)?.max(0.0), is_exercised })
        };
        spots[0].iter().map(|&a| spots[1].iter().map(|&b| value([a, b])).collect()).collect()
    }
}

impl Engine for TwoAssets {
    type Batch = ();
    type Solution = Surface;

    fn new(_: &Request, scenario: &Scenario, wanted: Specification, solver: Options) -> Self {
        Self::plan(scenario, wanted.allowance, 0.0, solver)
    }

    fn convergence(&self, _: &Scenario) -> Convergence {
        let (family, is_smooth) = (Family::TwoAssets, !self.claim.american);
        Convergence { family, is_smooth, least_level: 0, coarse_error: 0.0 }
    }

    fn cost(&self, refinement: usize) -> u64 {
        self.work(self.size(refinement))
    }

    fn limits(&self) -> Limits {
        self.solver.limits(self.claim.american, u64::MAX)
    }

    fn truncation_error(&self) -> f64 {
        self.truncation_error
    }

    async fn solve(
        &mut self,
        (): &(),
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        self.solution = Some(self.solve_at(scenario, refinement)?);
        Ok(self.cost(refinement))
    }

    fn solution(&self) -> &Surface {
        self.solution.as_ref().expect("a grid is solved before it is read")
    }

    fn read(&self, scenario: &Scenario, surface: &Surface, point: Point, _: bool) -> Quantities {
        let (claim, pair) = parts(scenario);
        surface.read((claim, pair), [point.spot, pair.spots[1]], self.ridge).0
    }

    fn alignment_error(&self, scenario: &Scenario, surface: &Surface, _: f64) -> Alignment {
        let steps = surface.meshes[0].nodes().len() / BASE_CELLS * self.base[2];
        let later = self.missed_ridge / steps as f64;
        Alignment::in_value(surface.alignment_error(&scenario.claim), later)
    }
}
