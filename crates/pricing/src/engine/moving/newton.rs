//! One step's boundary, by Halley's variant of Newton's method.
//!
//! With node 0 at a trial boundary, `F` is given its value there and solved for. Its slope then
//! misses the one that it should have by `J d`, where `d` is the distance to the true boundary and
//! `J = gain / D` the jump in the second derivative across it.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use thetagrid_solvers::Error;

use super::functions::{Vector, exp, outlined, scaled_tail};
use super::steps::{Step, Steps};
use super::tridiagonal::{Rows, Tridiagonal};
use crate::march::Stepper;

/// The most rough trials in a step, and the most whole ones. One of each is nearly always enough,
/// but where the kink at the strike overtakes a boundary that started below it. With no rough one, the
/// prediction's error grows from step to step.
const MOST_TRIALS: [usize; 2] = [6, 6];
/// A rough trial takes one in so many of the cells, and the last level's value beyond them, which the
/// boundary hardly feels. With fewer cells, more steps need a second whole trial.
const ROUGH_SHARE: usize = 3;
/// A trial leaves about this share of its miss, so a larger miss calls for another rough one.
const CONTRACTION: f64 = 0.05;
/// A boundary has settled within this many deviations, over the squared count of the step and the
/// root of `tau`. Ten times as much doubles the error, and a higher power of `tau` lets prices miss.
const SETTLED: f64 = 0.025;
/// The most deviations that one trial moves it.
const LONGEST_MOVE: f64 = 0.5;

pub(super) struct Newton<'a, S: Simd, T> {
    solver: T,
    scratch: &'a mut [Vector<S>],
    /// The first two derivatives of `F` on the free side of the last boundary, per cell.
    pub(super) derivatives: [Vector<S>; 2],
    pub(super) spacing: Vector<S>,
    /// The deviations by which boundaries failed to settle, weighted by their `tau`.
    pub(super) unsettled: Vector<S>,
}

impl<'a, S: Simd, T> Newton<'a, S, T> {
    #[inline(always)]
    pub(super) fn new(simd: S, solver: T, scratch: &'a mut [Vector<S>]) -> Self {
        let zero = Vector::splat(simd, 0.0);
        Self { solver, scratch, derivatives: [zero; 2], spacing: zero, unsettled: zero }
    }
}

impl<S: Simd, T: Tridiagonal<S>> Stepper<Steps<'_, S>> for Newton<'_, S, T> {
    #[inline(always)]
    fn advance(&mut self, step: &Step<S>, values: &mut [Vector<S>]) -> Result<(), Error> {
        let (puts, nodes) = (&step.puts, step.nodes);
        let (per_cell, per_deviation) = (((nodes - 1) as f64).recip(), 1.0 / puts.deviation);
        let per_diffusion = 2.0 * per_deviation * per_deviation;
        let settled = puts.deviation * (SETTLED / (step.count * step.count * step.tau.sqrt()));
        let (longest, zero) = (puts.deviation * LONGEST_MOVE, Vector::splat(settled.simd, 0.0));
        let (mut boundary, mut trials) = (step.predicted, [0; 2]);
        let mut is_far = zero.simd_lt(longest);
        loop {
            let is_rough = trials[0] < MOST_TRIALS[0] && is_far.any_true();
            trials[usize::from(!is_rough)] += 1;
            let spacing = (step.far_edge - boundary) * per_cell;
            let speed = (boundary - puts.start).mul_add(step.weight, step.past_speed);
            let (per_speed, scale) = (spacing * per_diffusion, spacing * spacing * per_diffusion);
            let ([edge, slope, curvature], x) =
                outlined!(zero.simd, exercised(step, boundary, per_deviation));
            let rows = Rows {
                convection: [
                    per_speed * (step.drift + speed),
                    per_speed * per_cell * (step.far_speed - speed),
                ],
                reaction: scale * step.reaction,
                scale,
                source: &step.source[..nodes],
                edges: [edge, zero],
            };
            let second = if is_rough {
                let last = nodes / ROUGH_SHARE;
                let (source, edges) = (&rows.source[..=last], [edge, values[last]]);
                self.solver.second(&Rows { source, edges, ..rows })?
            } else {
                self.solver.solve(&rows, &mut values[..nodes], self.scratch)?;
                values[1]
            };

            let (per_gain, forgone) = (scale * step.tau.recip(), x * puts.dividend_yield);
            let jump = (per_gain * (puts.rate - forgone)).max(f64::MIN_POSITIVE);
            let fading = per_gain * forgone * spacing;
            let cells =
                outlined!(zero.simd, distance(&rows, second, slope * spacing, [jump, fading]));
            let excess = cells * spacing;
            // Each lane moves only on its own account, so that its bits do not depend on the others'.
            let is_moving = if is_rough { is_far } else { excess.abs().simd_gt(settled) };
            is_far &= (excess.abs() * CONTRACTION).simd_gt(settled);
            if !is_rough && (trials[1] == MOST_TRIALS[1] || is_moving.all_false()) {
                // The exercise terms are 1 and `exp(y)` on the boundary.
                let mut edge = zero + 1.0;
                let others = values[nodes..].chunks_exact_mut(nodes);
                for (values, source) in others.zip(step.source[nodes..].chunks_exact(nodes)) {
                    self.solver.solve(
                        &Rows { source, edges: [edge, zero], ..rows },
                        values,
                        self.scratch,
                    )?;
                    edge = x;
                }
                values[step.source.len()] = boundary;
                self.derivatives = [slope * spacing, (curvature * spacing).mul_add(spacing, jump)];
                self.spacing = spacing;
                self.unsettled += (excess.abs() - settled).max(0.0) * per_deviation * step.tau;
                break;
            }
            let moved = boundary - excess.max(-longest).min(longest);
            boundary = is_moving.select(moved.min(0.5 * (boundary + puts.start)), boundary);
        }
        Ok(())
    }
}

/// The `F` of exercise at `y` with its first two derivatives, and `exp(y)`.
/// By parity it is the interest less the dividends and the European call, in which nothing cancels.
#[inline(always)]
fn exercised<S: Simd>(
    step: &Step<S>,
    y: Vector<S>,
    per_deviation: Vector<S>,
) -> ([Vector<S>; 3], Vector<S>) {
    let ([cash_lost, share_lost], x) = (step.discounts, exp(y));
    let d2 = (y + step.drift) * per_deviation;
    let d1 = d2 + step.puts.deviation;
    let density = exp(-0.5 * d2 * d2) * (cash_lost + 1.0);
    let (cash, shares) = (density * scaled_tail(d2.abs()), density * scaled_tail(d1.abs()));
    let cash = d2.simd_lt(0.0).select(cash, cash_lost + 1.0 - cash);
    let shares = d1.simd_lt(0.0).select(shares, x.mul_add(share_lost, x) - shares);

    let per_tau = step.tau.recip();
    let slope = x.mul_sub(share_lost, shares) * per_tau;
    let value = (cash - cash_lost).mul_add(per_tau, slope);
    let curvature = slope - density * per_deviation * (per_tau / TAU.sqrt());
    ([value, slope, curvature], x)
}

/// The cells from the true boundary up to node 0, if `F` is `second` at node 1 and should leave
/// node 0 with `slope`. `jump` falls by `fading` over a cell.
#[inline(always)]
fn distance<S: Simd>(
    rows: &Rows<S>,
    second: Vector<S>,
    slope: Vector<S>,
    [jump, fading]: [Vector<S>; 2],
) -> Vector<S> {
    // Taylor's series through the fifth derivative, which the equation gives from those of `f`.
    let ([p, rise], c, f) = (rows.convection, rows.reaction, &rows.source[..4]);
    let (first, next) = (f[1] - f[0], f[2] - f[1]);
    let (bend, third) = (next - first, (f[3] - f[2]) - 2.0 * next + first);
    let f1 = third.mul_add(1.0 / 3.0, bend.mul_add(-0.5, first));
    let d2 = c.mul_sub(rows.edges[0], rows.scale * f[0]) - p * slope;
    let d3 = (c - rise).mul_sub(slope, rows.scale * f1) - p * d2;
    let d4 = rise.mul_add(-2.0, c).mul_sub(d2, rows.scale * (bend - third)) - p * d3;
    let d5 = rise.mul_add(-3.0, c).mul_sub(d3, rows.scale * third) - p * d4;
    let series = d2.mul_add(0.5, rows.edges[0] + slope) + d3 * (1.0 / 6.0);
    let series = d5.mul_add(1.0 / 120.0, d4.mul_add(1.0 / 24.0, series));

    // What a unit of slope adds to the series, and how the miss in the slope bends with the distance.
    let per_slope = (p.mul_add(p, c) - rise).mul_add(1.0 / 6.0, p.mul_add(-0.5, 1.0)) * jump;
    let curving = 0.5 * (fading / jump - 0.5 * p + c.sqrt());
    let miss = second - series;
    miss / miss.mul_add(curving, per_slope).max(0.5 * per_slope)
}
