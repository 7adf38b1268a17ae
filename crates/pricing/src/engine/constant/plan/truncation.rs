//! Domain truncation. The mesh is needed where the spot may be, and the value is not simply affine.
//!
//! An edge `a` standard deviations beyond the spot and `b` beyond the last kink is reached with
//! probability `exp(-a^2 / 2)`, and its affine value is wrong by `exp(-b^2 / 2)`. Over all times the
//! product is at most `exp(-(a + b)^2 / 2)`, so a mesh `n` deviations wide, centred between spot and
//! kink, is as good as one that reaches `n` from the spot on each side.
//!
//! Positions here are offsets from the path that `y` takes by drift alone.

use super::singularity::{self, LEAST_REACH, Singularity};
use crate::claim::{ABOVE, BELOW, Claim, Interval, OUTWARD};
use crate::engine::interface::Specification;

/// The least distance from the spot to an edge, in deviations: for a price, and for its greeks.
pub(super) const MARGINS: [f64; 2] = [1.0, 1.5];

/// The running totals at the start of an interval.
#[derive(Clone, Copy, Debug, Default)]
struct Totals {
    variance: f64,
    path: f64,
    /// The least and the greatest `path` from the end of the interval to expiry.
    later_path: [f64; 2],
    /// Cash dividends paid and still due, in strikes, carried to this time.
    paid: f64,
    due: f64,
}

/// The spread of the spot, and the kinks that it may meet, over a claim's life.
pub(super) struct Truncation<'a> {
    claim: &'a Claim,
    /// The least and the greatest `y` at which today's value is wanted.
    spots: [f64; 2],
    /// One for each interval, and one for expiry.
    totals: Vec<Totals>,
    singularities: [Option<Singularity>; 6],
    /// The least distance from the spot to an edge, in deviations.
    margin: f64,
    /// Below this `y`, any value is affine to within the error allowed.
    floor: f64,
}

impl<'a> Truncation<'a> {
    pub(super) fn new(claim: &'a Claim, specification: &Specification) -> Self {
        let &Specification { spots, allowance, for_greeks, .. } = specification;
        let margin = MARGINS[usize::from(for_greeks)];
        let floor = (allowance / claim.size).min(1e-3).ln() - 1.0;
        let totals = totals(claim);
        let dividends = totals[0].due.max(totals[totals.len() - 1].paid);
        let singularities = singularity::of(claim, allowance, dividends);
        let mut truncation = Self { claim, spots, totals, singularities, margin, floor };
        if claim.intervals.len() > 1 {
            // The others would only widen the meshes of a short last interval.
            truncation.keep_reachable();
        }
        truncation
    }

    /// Drops the singularities that are out of reach, but for the strike.
    fn keep_reachable(&mut self) {
        for index in 1..self.singularities.len() {
            let is_in_reach =
                |it: &Singularity| self.offsets_in_reach(it, &self.totals[0]).is_some();
            self.singularities[index] = self.singularities[index].filter(is_in_reach);
        }
    }

    fn expiry(&self) -> &Totals {
        &self.totals[self.totals.len() - 1]
    }

    /// The totals at `time`, within interval `index`.
    fn at(&self, index: usize, time: f64) -> Totals {
        let (interval, start) = (&self.claim.intervals[index], self.totals[index]);
        advanced(interval, start, time - interval.start)
    }

    /// The number of deviations beyond which the strike's kink is negligible.
    pub(super) fn strike_reach(&self) -> f64 {
        self.singularities[0].map_or(0.0, |strike| strike.reach)
    }

    /// The variance of `y` from today to `time`, within interval `index`.
    pub(super) fn variance(&self, index: usize, time: f64) -> f64 {
        self.at(index, time).variance
    }

    /// The offsets that a singularity covers from `now` to expiry.
    fn offsets(&self, singularity: &Singularity, now: &Totals) -> [f64; 2] {
        let [least, greatest] = if singularity.terminal {
            [self.expiry().path; 2]
        } else {
            [now.later_path[0].min(now.path), now.later_path[1].max(now.path)]
        };
        [singularity.levels[0] - greatest, singularity.levels[1] - least]
    }

    /// `y` after its spot has changed by `cash` strikes, but not below zero.
    fn plus_cash(&self, y: f64, cash: f64) -> f64 {
        let orientation = self.claim.orientation();
        if cash == 0.0 { y } else { orientation * ((orientation * y).exp() + cash).max(0.0).ln() }
    }

    /// The offsets from which the spot is led to a singularity, unless it cannot get there.
    fn offsets_in_reach(&self, singularity: &Singularity, now: &Totals) -> Option<[f64; 2]> {
        let (end, orientation) = (self.expiry(), self.claim.orientation());
        let mut offsets = self.offsets(singularity, now);
        if end.paid > 0.0 {
            // Dividends carry a higher spot down to it.
            let high = usize::from(orientation > 0.0);
            let level = offsets[high] + end.path;
            let forward = (orientation * (self.spots[BELOW] + end.path)).exp();
            let growth = ((orientation * level).exp() / (forward - end.paid).max(0.0)).max(1.0);
            offsets[high] = self.plus_cash(level, end.paid * growth) - end.path;
        }
        let span = singularity.reach * end.variance.sqrt();
        // The exponential part of a value sees a path that is higher by the variance.
        let from_below = offsets[BELOW] - self.spots[ABOVE] < span + end.variance;
        (from_below && self.spots[BELOW] - offsets[ABOVE] < span).then_some(offsets)
    }

    /// How far beyond the outermost spot each edge must lie, and the most deviations that matter.
    fn clearances(&self, now: &Totals) -> [(f64, f64); 2] {
        let deviation = self.expiry().variance.sqrt();
        let mut clearances = [(self.margin * deviation, LEAST_REACH); 2];
        for singularity in self.singularities.iter().flatten() {
            let Some(offsets) = self.offsets_in_reach(singularity, now) else { continue };
            let span = singularity.reach * deviation;
            for (side, (distance, reach)) in clearances.iter_mut().enumerate() {
                let beyond = OUTWARD[side] * (offsets[side] - self.spots[side]);
                *distance = distance.max((0.5 * (span + beyond)).min(span));
                *reach = reach.max(singularity.reach);
                if deviation > 1.0 {
                    *distance = distance.max(self.clearance_of_exponential(side, span, beyond));
                    *reach = reach.max(*distance / deviation);
                }
            }
        }
        clearances
    }

    /// The same distance for the exponential part of a value, over a large variance. `span` is the
    /// reach of a singularity that lies `beyond` the spot.
    fn clearance_of_exponential(&self, side: usize, span: f64, beyond: f64) -> f64 {
        let variance = self.expiry().variance;
        if side == ABOVE {
            // A far field on the near side of a kink grows as `exp(variance / 2)`, and has no bound.
            if beyond > span { (beyond + variance.sqrt()).min(span + variance) } else { 0.0 }
        } else if span - beyond < 2.0 * variance {
            // The far field is wrong by all of `exp(y)`, which with the chance of getting there
            // must be as small as `exp(-span^2 / (2 variance))`.
            let height = 2.0 * variance * self.spots[BELOW].max(0.0);
            ((variance * variance + span * span + height).sqrt() - variance).min(span)
        } else {
            0.0
        }
    }

    /// The range that the spot may reach between two times of interval `index`, in a frame that
    /// moves at `velocity` and coincides with `y` at `end`.
    pub(super) fn reach(&self, index: usize, [start, end]: [f64; 2], velocity: f64) -> [f64; 2] {
        let coefficients = self.claim.intervals[index].coefficients;
        let (first, last) = (self.at(index, start), self.at(index, end));
        let clearances = self.clearances(&first);
        [BELOW, ABOVE].map(|side| {
            let (outward, (distance, reach)) = (OUTWARD[side], clearances[side]);
            let edge = |now: &Totals, time: f64| {
                let y = self.spots[side]
                    + now.path
                    + outward * distance.min(reach * now.variance.sqrt());
                outward * (self.plus_cash(y, -now.paid) - velocity * (end - time))
            };
            let mut farthest = edge(&first, start).max(edge(&last, end));
            let retreat = -outward * (coefficients.drift() + velocity);
            if retreat > 0.0 {
                // Diffusion outruns an opposing drift only for a while.
                let turning = (reach * coefficients.diffusion / retreat).min(distance / reach);
                let time =
                    start + (turning * turning - first.variance) / (2.0 * coefficients.diffusion);
                let time = time.clamp(start, end);
                farthest = farthest.max(edge(&self.at(index, time), time));
            }
            outward * farthest
        })
    }

    /// The range outside which the value is affine, for the same times and frame as [`Self::reach`].
    pub(super) fn influence(
        &self,
        index: usize,
        [start, end]: [f64; 2],
        velocity: f64,
    ) -> [f64; 2] {
        let (first, last) = (self.at(index, start), self.at(index, end));
        let deviation = (self.expiry().variance - first.variance).max(0.0).sqrt();
        // A stage with next to no vol is lost in that difference.
        let deviation =
            deviation.max(self.claim.intervals[index].coefficients.deviation(end - start));
        let mut range = [BELOW, ABOVE].map(|side| {
            let outward = OUTWARD[side];
            let mut farthest = f64::NEG_INFINITY;
            for singularity in self
                .singularities
                .iter()
                .flatten()
                .filter(|singularity| index <= singularity.last_interval)
            {
                for (now, time) in [(&first, start), (&last, end)] {
                    let before_cash = singularity.terminal || outward == self.claim.orientation();
                    let y = self.offsets(singularity, now)[side] + now.path;
                    let y = self.plus_cash(y, if before_cash { now.due } else { 0.0 });
                    farthest = farthest.max(
                        outward * (y - velocity * (end - time)) + singularity.reach * deviation,
                    );
                }
            }
            outward * farthest
        });
        let travel = velocity * (end - start);
        let later_rise = (first.later_path[1] - first.path).max(0.0);
        let variance = self.expiry().variance - first.variance;
        range[BELOW] = (range[BELOW] - variance)
            .max(self.floor - later_rise - 0.5 * variance - travel.max(0.0));
        // A cash dividend can take a call's `y` to infinity, where it has long been affine.
        range[ABOVE] = range[ABOVE].min(600.0).max(range[BELOW] + deviation);
        range
    }
}

/// The totals `elapsed` years into an interval.
fn advanced(interval: &Interval, start: Totals, elapsed: f64) -> Totals {
    let coefficients = interval.coefficients;
    let mut now = start;
    now.variance += 2.0 * coefficients.diffusion * elapsed;
    now.path += coefficients.drift() * elapsed;
    if now.paid > 0.0 || now.due > 0.0 {
        let growth = (interval.carry() * elapsed).exp();
        (now.paid, now.due) = (now.paid * growth, now.due * growth);
    }
    now
}

fn totals(claim: &Claim) -> Vec<Totals> {
    let mut totals = Vec::with_capacity(claim.intervals.len() + 1);
    let mut now = Totals::default();
    for interval in &claim.intervals {
        totals.push(now);
        now = advanced(interval, now, interval.length());
        if interval.date.pays_dividend() {
            now.path += claim.orientation() * interval.date.kept.ln();
            now.paid = now.paid * interval.date.kept + interval.date.cash / claim.strike;
        }
    }
    now.later_path = [now.path; 2];
    totals.push(now);
    for (index, interval) in claim.intervals.iter().enumerate().rev() {
        let (next, here) = (totals[index + 1], &mut totals[index]);
        let end = here.path + interval.coefficients.drift() * interval.length();
        here.later_path = [
            next.later_path[0].min(next.path).min(end),
            next.later_path[1].max(next.path).max(end),
        ];
        let due = (next.due + interval.date.cash / claim.strike) / interval.date.kept;
        if due > 0.0 {
            here.due = due * (-interval.carry() * interval.length()).exp();
        }
    }
    totals
}
