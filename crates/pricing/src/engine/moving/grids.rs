//! One plain American's grids, as refinement sees them.

use thetagrid_solvers::{Method, Options};

use super::greeks::by_parameters;
use super::kernel::{GHOSTS, MovingKernel, Solution, march_through_matrix, size};
use super::put::Put;
use crate::claim::{Derivatives, Point, Scenario};
use crate::engine::alignment::Alignment;
use crate::engine::interface::{Convergence, Engine, Family, Limits, Specification};
use crate::error::PricingError;
use crate::line::interpolate;
use crate::march::{Batcher, solver_cost};
use crate::request::Request;
use crate::sensitivity::{Quantities, Quantity};

/// The range over which the error estimate has been tested: the deviation, the drift in deviations,
/// and the rate and the yield times the expiry.
const DEVIATIONS: [f64; 2] = [1e-5, 4.0];
const MOST_DRIFT: f64 = 8.0;
const MOST_GROWTH: f64 = 3.0;
/// Above this deviation, the coarsest level is too coarse to show the trend.
const WIDE_DEVIATION: f64 = 1.5;
/// Finer than this, rounding takes over, and the pivots near the largest number.
const FINEST_REFINEMENT: usize = 64;
/// A node-step takes as long as so many of the fixed mesh's.
const COST: u64 = 6;
/// The usual error on a refinement of 1, as a share of the gain. It only chooses the first level.
const NEXT_TERM: f64 = 1e-3;
/// Where the kink at the strike overtakes the boundary, the boundary turns between two time levels,
/// and two grids can share the error of that. As shares of the premium on the boundary, it is at most
/// the first of these over the cubed refinement, and the second times the deviations by which the
/// boundary differs from the last level's. Lower ones save work, and let more prices miss.
const ALIGNMENT: [f64; 2] = [2e-3, 0.15];
/// A late turn falls within a long step. The first share is then so many times larger, for a boundary
/// that starts so many deviations below the strike, and less as the fourth power nearer.
const LATE_TURN: [f64; 2] = [4.0, 2.0];
/// Two levels can also agree on a boundary that is off by so many times the first share, in deviations.
/// A lower figure saves work on the greeks beside it, and leaves more of their estimates too low.
const BOUNDARY_ERROR: f64 = 3.0;
/// The error in the price reaches so many deviations into the exercise region.
const INTO_EXERCISE: f64 = 0.1;
/// The exercise terms feel the turn so many times as much as the premium does. A lower figure saves
/// work on rho, and lets more of it miss.
const TURN_IN_RHO: f64 = 25.0;
/// With greeks, the far edge may leave out only so many years of exercise. Times the strike, that is
/// the error in rho.
const YEARS_LEFT_OUT: f64 = 1e-6;

pub(crate) struct Moving {
    solver: Options,
    allowance: f64,
    /// Whether the premium at every spot that is wanted is within the allowance of zero.
    is_out_of_reach: bool,
    /// Whether the market's rate is the put's rate, and whether it is its yield.
    moved_by_rate: [bool; 2],
    solution: Solution,
    /// The last unbumped boundary.
    boundary: Option<f64>,
}

impl Moving {
    /// Whether it has one exercise boundary and constant coefficients, within the tested range.
    pub(crate) fn serves(scenario: &Scenario) -> bool {
        scenario.is_plain_american() && {
            let (coefficients, claim) = (scenario.claim.intervals[0].coefficients, &scenario.claim);
            let (rate, dividend_yield) = (coefficients.rate, coefficients.dividend_yield);
            (rate > 0.0 || rate == 0.0 && dividend_yield < 0.0)
                && (DEVIATIONS[0]..=DEVIATIONS[1]).contains(&claim.deviation)
                && coefficients.drift().abs() * claim.expiry() <= MOST_DRIFT * claim.deviation
                && rate.max(dividend_yield.abs()) * claim.expiry() <= MOST_GROWTH
        }
    }
}

impl Engine for Moving {
    type Batch = Batcher<MovingKernel>;
    type Solution = Solution;

    /// Its two coarsest levels, against a solve that has a vector to itself.
    const COST_ALONE: Option<u64> = Some(1_000);

    #[inline]
    fn new(
        request: &Request,
        Scenario { claim, .. }: &Scenario,
        Specification { spots, allowance, for_greeks, .. }: Specification,
        solver: Options,
    ) -> Self {
        let put = Put::of(claim);
        let for_rho = if for_greeks { YEARS_LEFT_OUT / claim.expiry() } else { f64::INFINITY };
        let reach = Put::reach(for_rho.min(allowance / (claim.strike * put.gain())));
        let (is_put, is_futures) = (claim.orientation() > 0.0, request.market.is_futures);
        Self {
            solver,
            allowance,
            is_out_of_reach: spots[0] >= put.far_edge(reach),
            moved_by_rate: [is_put || is_futures, !is_put || is_futures],
            solution: Solution { put, reach, for_greeks, ..Solution::default() },
            boundary: None,
        }
    }

    fn convergence(&self, scenario: &Scenario) -> Convergence {
        let put = &self.solution.put;
        Convergence {
            family: Family::Moving {
                deviation: scenario.claim.deviation,
                next_term: NEXT_TERM * put.gain(),
            },
            is_smooth: true,
            least_level: u32::from(put.deviation > WIDE_DEVIATION),
            coarse_error: 0.0,
        }
    }

    fn cost(&self, refinement: usize) -> u64 {
        let [nodes, steps] = size(refinement);
        COST * (nodes * steps) as u64 * solver_cost(self.solver.method(), nodes)
    }

    fn limits(&self) -> Limits {
        let [nodes, steps] = size(FINEST_REFINEMENT);
        let price = COST * (nodes * steps) as u64;
        let price = price * if self.solver.method() == Method::DenseLu { 10 } else { 1 };
        Limits { price, greeks: price }
    }

    fn truncation_error(&self) -> f64 {
        self.allowance
    }

    fn reads(&self, greek: Quantity) -> bool {
        matches!(greek, Quantity::Vega | Quantity::Rho)
    }

    async fn solve(
        &mut self,
        batch: &Self::Batch,
        scenario: &Scenario,
        refinement: usize,
    ) -> Result<u64, PricingError> {
        let solution = &mut self.solution;
        // Only the vol is ever bumped.
        (solution.put.deviation, solution.refinement) = (scenario.claim.deviation, refinement);
        if self.is_out_of_reach {
            solution.discounts = solution.put.discounts();
            solution.boundary = f64::NEG_INFINITY;
            return Ok(0);
        } else if self.solver.method() == Method::Auto {
            *solution = batch.march(solution.shape(), std::mem::take(solution)).await;
        } else {
            march_through_matrix(self.solver, solution)?;
        }
        if scenario.bump.is_none() {
            let last = self.boundary.replace(solution.boundary).unwrap_or(solution.boundary);
            solution.unsettled +=
                ALIGNMENT[1] * (solution.boundary - last).abs() / solution.put.deviation;
        }
        let [nodes, steps] = size(refinement);
        Ok((solution.functions() * nodes * steps) as u64)
    }

    fn solution(&self) -> &Solution {
        &self.solution
    }

    #[inline]
    fn read(&self, scenario: &Scenario, solution: &Solution, point: Point, _: bool) -> Quantities {
        let (claim, y) = (&scenario.claim, point.y);
        if y <= solution.boundary {
            return scenario.quantities(point, Derivatives::of_affine(claim.payoff, y, true));
        }
        let mut held = solution.put.european(solution.discounts, y, claim.moneyness(point.spot));
        let (per_cell, nodes, mut terms) = (solution.spacing.recip(), solution.nodes(), [0.0; 2]);
        let position = (y - solution.boundary) * per_cell;
        // A march that has failed reads as NaN.
        if !self.is_out_of_reach && (position < (nodes - 1) as f64 || position.is_nan()) {
            let (premium, others) = solution.values.split_at(GHOSTS + nodes);
            let at = position + GHOSTS as f64;
            // The curvature is the longest chain of operations, and a price's estimate does not use it.
            let [value, slope, curvature] = if solution.for_greeks {
                interpolate::<8>(premium, at)
            } else {
                let [value, slope, _] = interpolate::<8>(premium, at);
                [value, slope, 0.0]
            };
            held = [
                held[0] + value,
                held[1] + slope * per_cell,
                held[2] + curvature * per_cell * per_cell,
            ];
            for (term, values) in terms.iter_mut().zip(others.chunks(nodes)) {
                *term = interpolate::<8>(values, position)[0];
            }
        }
        let mut read =
            scenario.quantities(point, Derivatives::new(held.map(|part| claim.strike * part)));
        if solution.for_greeks && read.is_held() {
            let [by_rate, by_yield, by_deviation] = by_parameters(&solution.put, held, terms);
            let (unit, expiry) = (claim.strike * claim.numeraire(point.spot), claim.expiry());
            let [is_rate, is_yield] = self.moved_by_rate.map(f64::from);
            read[Quantity::Rho] = unit * expiry * (is_rate * by_rate + is_yield * by_yield);
            read[Quantity::Vega] = unit * expiry.sqrt() * by_deviation;
        }
        read
    }

    fn alignment_error(&self, scenario: &Scenario, solution: &Solution, y: f64) -> Alignment {
        let Some(on_boundary) = solution.values.get(GHOSTS) else { return Alignment::default() };
        let (distance, width) =
            (y - solution.boundary, solution.spacing * (solution.nodes() - 1) as f64);
        let reaching = if distance > 0.0 {
            (1.0 - distance / width).max(0.0).powi(2)
        } else {
            (1.0 + distance / (INTO_EXERCISE * solution.put.deviation + width * solution.unsettled))
                .max(0.0)
        };
        let Put { rate, dividend_yield, deviation, start } = solution.put;
        let (unit, turn) =
            (scenario.claim.strike * reaching, ALIGNMENT[0] / solution.refinement.pow(3) as f64);
        let mut error = Alignment::default();
        let mut share = turn + solution.unsettled;
        if solution.put.is_overtaken() {
            error.by_rate = TURN_IN_RHO * unit * share * scenario.claim.expiry();
            share += LATE_TURN[0] * turn * (-start / (LATE_TURN[1] * deviation)).min(1.0).powi(4);
        }
        error.later = unit * share * on_boundary.abs();
        if distance > 0.0 {
            error.in_distance = BOUNDARY_ERROR * turn * deviation / distance;
        }
        if distance.abs() < deviation * solution.unsettled / ALIGNMENT[1] {
            let gain = (rate - dividend_yield * solution.boundary.exp()).max(0.0);
            error.in_curvature = 2.0 * scenario.claim.strike * gain / (deviation * deviation);
        }
        error
    }
}
