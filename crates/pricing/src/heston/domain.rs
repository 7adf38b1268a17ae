//! Where the grid lies and where its nodes crowd. Every refinement of a contract shares one domain,
//! so that their errors differ only by the size of a step.
//!
//! Prices are in strikes. The first coordinate is the spot, or the forward if the frame moves.

use thetagrid_grid::{Mesh, Stretching};

use super::Grid;
use crate::{Exercise, Heston, Market, Request};

/// Measured against the exact price, the edges cost less than `EDGE_SHARE / EDGE_MARGIN` of the
/// money at stake times the bound on the chance of meeting them.
const EDGE_SHARE: f64 = 0.15;
const EDGE_MARGIN: f64 = 50.0;

/// The region of one solve.
pub(super) struct Domain {
    /// Whether the mesh follows the forward, which leaves the equation without convection. It
    /// stands still when there is a barrier or an exercise boundary to keep in focus.
    pub(super) follows_forward: bool,
    /// The rebate at the lower and the upper edge, where that edge is a barrier.
    pub(super) rebates: [Option<f64>; 2],
    /// An allowance, in money, for what cutting off the plane may cost.
    pub(super) truncation: f64,
    log_price: Axis,
    vol: Axis,
}

struct Axis {
    stretching: Stretching,
    ends: [f64; 2],
}

impl Axis {
    /// The nodes that divide the axis into `steps`.
    fn nodes(&self, steps: usize) -> Vec<f64> {
        let [from, to] = self.ends.map(|end| self.stretching.coordinate(end));
        let even = (0..=steps).map(|index| from + (to - from) * index as f64 / steps as f64);
        let mut nodes = self.stretching.positions(even);
        [nodes[0], nodes[steps]] = self.ends;
        nodes
    }
}

impl Domain {
    /// The domain that prices `request` at every one of `strikes`. With a barrier there is one.
    pub(super) fn new(request: &Request, model: Heston, strikes: &[f64]) -> Self {
        let Request { contract, market, .. } = request;
        let expiry = contract.expiry;
        let [low_strike, high_strike] = extremes(strikes.iter().copied());
        let spots = [high_strike, low_strike].map(|strike| market.spot.ln() - strike.ln());

        // A far edge is wrong by a small part of this much money, and is to be met too rarely to
        // matter.
        let rebate = contract.barrier.map_or(0.0, |barrier| barrier.rebate);
        let prepaid_forward = market.spot * (-market.dividend_yield.integral(expiry)).exp();
        let at_stake = market.spot.max(prepaid_forward).max(rebate);
        let rarity = (EDGE_SHARE * at_stake / request.tolerance()).ln().clamp(9.0, 22.0);
        let [fall, rise] = model.reach(expiry, rarity);

        let [least_drift, most_drift] = drift_range(market, expiry);
        let mut ends = [spots[0] - fall + least_drift, spots[1] + rise + most_drift];
        let level = |level: Option<f64>| level.map(|level| level.ln() - low_strike.ln());
        let barriers = contract.barrier.map_or([None; 2], |barrier| {
            let lower = level(barrier.lower).filter(|&lower| lower > ends[0]);
            [lower, level(barrier.upper).filter(|&upper| upper < ends[1])]
        });

        let drift = market.drift(expiry);
        let pays_to_exercise = contract.option_type.sign() * drift < 0.0;
        let follows_forward =
            barriers == [None; 2] && !(contract.exercise == Exercise::American && pays_to_exercise);
        if follows_forward {
            ends = [spots[0] + drift - fall, spots[1] + drift + rise];
        }
        let ends = [0, 1].map(|side| barriers[side].unwrap_or(ends[side]));

        let core = model.core_deviation(expiry).max(0.05 * model.deviation(expiry));
        let width = (0.55 * core).min(1.0);
        let mut stretching = Stretching::around(0.0_f64.clamp(ends[0], ends[1]), width);
        for barrier in barriers.into_iter().flatten() {
            stretching = stretching.with_focus(barrier, width);
        }
        if contract.exercise == Exercise::American {
            // The error is largest when the exercise boundary passes close to the spot.
            let centre = spots[0].midpoint(spots[1]) + if follows_forward { drift } else { 0.0 };
            stretching = stretching.with_focus(centre, 0.7 * width + 0.5 * (spots[1] - spots[0]));
        }
        Self {
            follows_forward,
            rebates: barriers.map(|barrier| barrier.map(|_| rebate / low_strike)),
            truncation: EDGE_SHARE / EDGE_MARGIN * at_stake * (-rarity).exp(),
            log_price: Axis { stretching, ends },
            vol: vol_axis(model, expiry, rarity),
        }
    }

    /// Whether a barrier is within reach.
    pub(super) fn has_barrier(&self) -> bool {
        self.rebates != [None; 2]
    }

    /// The nodes in price and in variance, unless some would round to one number.
    pub(super) fn meshes(&self, grid: Grid) -> Option<[Mesh; 2]> {
        let prices = self.log_price.nodes(grid.spot_steps).into_iter().map(f64::exp);
        // Without the last node, which nothing depends on, the lines fill whole SIMD batches.
        let vols = self.vol.nodes(grid.variance_nodes).into_iter().take(grid.variance_nodes);
        let variances = vols.map(|vol| vol * vol);
        Some([Mesh::new(prices.collect()).ok()?, Mesh::new(variances.collect()).ok()?])
    }
}

/// Even steps in the vol near zero make the first step in variance the square of a step. So the
/// one-sided difference there is of second order, whether or not the variance can reach zero.
fn vol_axis(model: Heston, expiry: f64, rarity: f64) -> Axis {
    let typical = model.deviation(expiry) / expiry.sqrt();
    let highest_mean = model.v0.max(model.mean_variance(expiry)).sqrt();
    let top = 1.5 * highest_mean + 0.8 * (2.0 * rarity).sqrt() * model.vol_deviation(expiry);
    let stretching = Stretching::around(0.0, typical).with_focus(model.v0.sqrt(), 0.4 * typical);
    Axis { stretching, ends: [0.0, top] }
}

/// The least and the most that the carry adds to the log of the spot at any time up to `expiry`.
fn drift_range(market: &Market, expiry: f64) -> [f64; 2] {
    let knots = market.rate.knots.iter().chain(&market.dividend_yield.knots);
    let times = knots.map(|&(time, _)| time.clamp(0.0, expiry)).chain([0.0, expiry]);
    extremes(times.map(|time| market.drift(time)))
}

fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}

impl Market {
    /// The log of the forward to `time` over the spot.
    pub(super) fn drift(&self, time: f64) -> f64 {
        self.rate.integral(time) - self.dividend_yield.integral(time)
    }
}
