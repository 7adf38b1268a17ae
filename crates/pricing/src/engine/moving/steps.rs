//! The time levels of a vector of puts, and what each step takes from the levels before.
//!
//! Step `k` of `M` ends at `tau = ((k + 1) / (M + 1))^4`. In `k` the solution is smooth but for
//! logarithms near expiry, where the premium is too small for them to matter. `F` and the boundary
//! are differenced in `k` by the backward formulas (BDF) of up to fourth order. The first step takes
//! `F` as a power of `tau`.

use fearless_simd::prelude::*;

use super::functions::{Vector, exp_m1, outlined};
use super::put::Put;
use crate::march::Problem;

/// The weights of the new level and the four before it, for each order.
const BDF: [[f64; 5]; 5] = [
    [0.0; 5],
    [1.0, -1.0, 0.0, 0.0, 0.0],
    [1.5, -2.0, 0.5, 0.0, 0.0],
    [11.0 / 6.0, -3.0, 1.5, -1.0 / 3.0, 0.0],
    [25.0 / 12.0, -4.0, 3.0, -4.0 / 3.0, 0.25],
];
/// The order of each of the first steps. A quicker rise sets off the higher formulas' slow parasitic
/// modes, and leaves three times the error on twelve steps.
const ORDERS: [usize; 8] = [0, 1, 2, 2, 3, 3, 3, 4];
/// The boundary grows as `k^2`, so it needs a higher order from the start.
const LEAST_BOUNDARY_ORDER: usize = 3;

/// A vector of puts.
#[derive(Clone, Copy)]
pub(super) struct Puts<S: Simd> {
    pub(super) rate: Vector<S>,
    pub(super) dividend_yield: Vector<S>,
    pub(super) deviation: Vector<S>,
    pub(super) start: Vector<S>,
    /// The far edge's distance in deviations, drift aside.
    pub(super) reach: Vector<S>,
}

/// What one step knows before its boundary is. A speed is `tau` times a derivative by `tau`.
pub(super) struct Step<'a, S: Simd> {
    /// `k + 1`.
    pub(super) count: f64,
    pub(super) tau: f64,
    /// The same puts, with `tau` to run.
    pub(super) puts: Puts<S>,
    pub(super) drift: Vector<S>,
    /// The two discount factors, less 1.
    pub(super) discounts: [Vector<S>; 2],
    pub(super) far_edge: Vector<S>,
    pub(super) far_speed: Vector<S>,
    /// The boundary's speed is `weight (b - start) + past_speed`.
    pub(super) weight: f64,
    pub(super) past_speed: Vector<S>,
    pub(super) predicted: Vector<S>,
    pub(super) nodes: usize,
    /// The factor on the new `F`, and at each node of each function what the levels before give.
    pub(super) reaction: Vector<S>,
    pub(super) source: &'a mut [Vector<S>],
}

/// The unknowns of a level are each function's `F` at each node, and then the boundary.
pub(super) struct Steps<'a, S: Simd> {
    puts: Puts<S>,
    count: usize,
    step: Step<'a, S>,
    /// `F` at each node on the last four levels, that of step `index` in place `index % 4`.
    past: &'a mut [[Vector<S>; 4]],
    /// The boundary less its start on those levels, the latest first.
    boundaries: [Vector<S>; 4],
    /// The same in deviations on the latest, and its divided differences in `ln(k + 1)`.
    depth: [Vector<S>; 3],
    /// The power of the deviation as which `F` grows at first.
    growth: Vector<S>,
}

impl<'a, S: Simd> Steps<'a, S> {
    /// For `count` steps on so many `nodes`. `levels` has five zeros for each node of each function,
    /// and `lane` gives each lane's put and reach.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        [nodes, count]: [usize; 2],
        levels: &'a mut [Vector<S>],
        lane: impl Fn(usize) -> (Put, f64),
    ) -> Self {
        let puts = Puts {
            rate: Vector::from_fn(simd, |index| lane(index).0.rate),
            dividend_yield: Vector::from_fn(simd, |index| lane(index).0.dividend_yield),
            deviation: Vector::from_fn(simd, |index| lane(index).0.deviation),
            start: Vector::from_fn(simd, |index| lane(index).0.start),
            reach: Vector::from_fn(simd, |index| lane(index).1),
        };
        let (zero, root_tau) = (Vector::splat(simd, 0.0), (2.0 / (count + 1) as f64).powi(2));
        let (source, past) = levels.split_at_mut(levels.len() / 5);
        let step = Step {
            count: 0.0,
            tau: 0.0,
            puts,
            drift: zero,
            discounts: [zero; 2],
            far_edge: zero,
            far_speed: zero,
            // A boundary that keeps its depth in deviations.
            weight: 0.5,
            past_speed: zero,
            predicted: Vector::from_fn(simd, |index| lane(index).0.first_boundary(root_tau)),
            nodes,
            reaction: zero,
            source,
        };
        // That is the share of the gain on the boundary that it owes to its depth.
        let by_depth = puts.dividend_yield.max(0.0) * (puts.start - step.predicted);
        let growth = by_depth / (by_depth + (puts.rate - puts.dividend_yield).max(0.0));
        let past = past.as_chunks_mut().0;
        Self { puts, count, step, past, boundaries: [zero; 4], depth: [zero; 3], growth }
    }

    /// Finds what step `index` knows before its boundary is.
    #[inline(always)]
    fn state(&mut self, index: usize) {
        let (step, whole, count) = (&mut self.step, &self.puts, (index + 2) as f64);
        let root_tau = (count / (self.count + 1) as f64).powi(2);
        let (tau, deviation) = (root_tau * root_tau, whole.deviation * root_tau);
        let (rate, dividend_yield) = (whole.rate * tau, whole.dividend_yield * tau);
        (step.count, step.tau) = (count, tau);
        step.puts = Puts { rate, dividend_yield, deviation, ..*whole };
        step.drift = rate - dividend_yield - 0.5 * deviation * deviation;
        step.discounts = [exp_m1(-rate), exp_m1(-dividend_yield)];

        // A drift towards exercise carries the premium outward. One away from it leaves a layer that
        // decays exponentially.
        let (reach, away) = (whole.reach * deviation, step.drift.max(0.0));
        let distance = reach.mul_add(reach, away * away).sqrt();
        step.far_edge = whole.start + distance - step.drift;
        step.far_speed = 0.5 * (distance + away * away / distance) - step.drift;

        // `tau d/dtau` is `count / 4` times `d/dk`.
        let order = ORDERS[index.min(ORDERS.len() - 1)];
        let scaled = |order: usize| BDF[order].map(|weight| 0.25 * count * weight);
        let weights = scaled(order);
        step.reaction = rate + (1.0 + weights[0]);
        if index == 0 {
            step.reaction += 0.5 * self.growth;
            return;
        }
        let [w0, w1, w2, w3] = [0, 1, 2, 3].map(|place| -weights[1 + (index + 3 - place) % 4]);
        for (source, past) in step.source.iter_mut().zip(&*self.past) {
            *source = past[0].mul_add(w0, past[1] * w1) + past[2].mul_add(w2, past[3] * w3);
        }
        let ([weight, w0, w1, w2, w3], past) =
            (scaled(order.max(LEAST_BOUNDARY_ORDER)), &self.boundaries);
        step.weight = weight;
        step.past_speed = past[0].mul_add(w0, past[1] * w1) + past[2].mul_add(w2, past[3] * w3);

        let ([depth, slope, bend], ahead) = (self.depth, log_step(count));
        let extrapolated = bend.mul_add(ahead + log_step(count - 1.0), slope).mul_add(ahead, depth);
        step.predicted = extrapolated.min(0.5 * depth).mul_add(deviation, whole.start);
    }

    /// The last step's discount factors, less 1.
    pub(super) fn discounts(&self) -> &[Vector<S>; 2] {
        &self.step.discounts
    }
}

/// About `ln(count / (count - 1))`.
fn log_step(count: f64) -> f64 {
    (count - 0.5).recip()
}

impl<'a, S: Simd> Problem for Steps<'a, S> {
    type Value = Vector<S>;
    type Step = Step<'a, S>;

    fn step_count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn step(&mut self, index: usize) -> &Step<'a, S> {
        outlined!(self.growth.simd, self.state(index));
        &self.step
    }

    #[inline(always)]
    fn observe(&mut self, index: usize, values: &[Vector<S>]) {
        for (past, &value) in self.past.iter_mut().zip(values) {
            past[index % 4] = value;
        }
        let (boundary, count) = (values[self.past.len()] - self.puts.start, self.step.count);
        let [a, b, c, _] = self.boundaries;
        // No step ends where `k` is zero, and the boundary was then half as many deviations squared.
        self.boundaries = [boundary, if index == 0 { 0.25 * boundary } else { a }, b, c];

        let depth = boundary / self.step.puts.deviation;
        let slope = if index > 0 {
            (depth - self.depth[0]) * (count - 0.5)
        } else {
            // By the law that gave the first boundary. One that starts below the strike keeps its depth.
            let (zero, slope) = (self.depth[1], -2.0 * (1.0 + self.growth) / depth.min(-1.0));
            self.puts.start.simd_lt(0.0).select(zero, slope)
        };
        let span = log_step(count) + log_step(count - 1.0);
        let bend = (slope - self.depth[1]) * if index > 1 { span.recip() } else { 0.0 };
        self.depth = [depth, slope, bend];
    }
}
