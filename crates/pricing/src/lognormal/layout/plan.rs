//! The base grid: a claim's life cut into stages, each with a uniform mesh of its own.
//!
//! Refinement multiplies every stage's cells and steps by one factor, and changes nothing else.

use super::exercise;
use super::frame::Framer;
use super::outlook::ABOVE;
use super::resolution::Demand;
use super::stage::Stage;
use crate::lognormal::control::focus::Focus;
use crate::lognormal::restate::claim::Claim;
use crate::lognormal::values::date::Drop;

/// How many times shorter each stage of a [`Focus`] is than the one before.
const ZOOM: f64 = 7.0;
/// The most stages that a strong drift may add.
const MOST_EXTRA_STAGES: usize = 200;

/// What a plan is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Brief {
    /// The least and the greatest `y` at which today's value is wanted.
    pub(crate) spots: [f64; 2],
    /// The error in `u` that cutting off the domain may cause.
    pub(crate) allowance: f64,
    /// Whether derivatives are wanted too. They need more room at the edges, and more damping.
    pub(crate) for_greeks: bool,
    /// Whether values are wanted at later times too, so that no part of the life may be skipped.
    pub(crate) whole_life: bool,
    pub(crate) focus: Option<Focus>,
}

/// The stages from expiry back to today.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) stages: Vec<Stage>,
    /// False if a boundary layer, or a whole mesh, is too thin for any grid allowed.
    pub(crate) resolved: bool,
    /// Whether a date just before expiry hands on the payoff's kink while it is narrower than a cell,
    /// so that the first rungs do not yet converge at their order.
    pub(crate) has_narrow_kink: bool,
}

impl Plan {
    pub(crate) fn new(claim: &Claim, brief: &Brief) -> Self {
        let plan = Self {
            stages: Vec::with_capacity(claim.intervals.len()),
            resolved: true,
            has_narrow_kink: false,
        };
        let mut planner = Planner {
            claim,
            for_greeks: brief.for_greeks,
            framer: Framer::new(claim, brief),
            smoothed: 0.0,
            kink_is_payoffs: true,
            kink: 0.0,
            since_expiry: 0.0,
            plan,
        };
        for (index, interval) in claim.intervals.iter().enumerate().rev() {
            let end = interval.date.time.min(planner.framer.horizon());
            let obstacle = exercise::is_possible(claim, interval, f64::NEG_INFINITY)
                && !planner.is_paused(index);
            let mut span =
                Span { index, times: [interval.start, end], opens: true, is_zoom: false, obstacle };
            for _ in 0..zooms(claim, brief, &span) {
                let [start, end] = span.times;
                let cut = start + (end - start) / ZOOM;
                planner.cover(Span { times: [cut, end], ..span });
                span = Span { times: [start, cut], opens: false, is_zoom: true, ..span };
            }
            planner.cover(span);
        }
        planner.plan
    }

    /// Nodes times steps at a refinement, counting each change of mesh as a few steps, and the
    /// closed kernel as the several times slower that it is.
    pub(crate) fn cost(&self, refinement: usize) -> u64 {
        let cost = |stage: &Stage| {
            stage.cells
                * refinement
                * (stage.steps * refinement + 4)
                * if stage.closed { 5 } else { 1 }
        };
        self.stages.iter().map(|stage| cost(stage) as u64).sum()
    }
}

/// How many short stages to put at the start of a span, where the exercise boundary shakes the price
/// most. Among dates the first rung may not meet the boundary today, so a spot well in the money
/// gets one in the first long span without being asked.
fn zooms(claim: &Claim, brief: &Brief, span: &Span) -> u32 {
    let [start, end] = span.times;
    let asked = brief.focus.filter(|_| span.index == 0).map_or(0, |focus| focus.depth);
    let is_first_long =
        claim.intervals.len() > 1 && start < end / 5.0 && end > claim.expiry() / 10.0;
    asked.max(u32::from(span.obstacle && is_first_long && brief.spots[1] < -0.7 * claim.deviation))
}

/// A stretch of time that needs stages, with the fields of [`Stage`] that are known from the start.
#[derive(Clone, Copy)]
struct Span {
    index: usize,
    times: [f64; 2],
    opens: bool,
    is_zoom: bool,
    obstacle: bool,
}

struct Planner<'a> {
    claim: &'a Claim,
    framer: Framer<'a>,
    for_greeks: bool,
    /// The variance by which the latest kink has been smoothed, at the end of the next stage.
    smoothed: f64,
    /// Whether that is the payoff's own.
    kink_is_payoffs: bool,
    /// Where the payoff's kink has drifted to by then, and the variance that has smoothed it.
    kink: f64,
    since_expiry: f64,
    plan: Plan,
}

impl Planner<'_> {
    /// Whether the dividend that ends interval `index` is worth waiting for all through it.
    fn is_paused(&self, index: usize) -> bool {
        let interval = &self.claim.intervals[index];
        let times = [interval.start, interval.date.time];
        exercise::pause(self.claim, interval).is_some_and(|(length, holds_above)| {
            length >= interval.length()
                && self.framer.frame(index, times, false).lowest(times) > holds_above
        })
    }

    /// Adds stages that cover `span`, the latest first.
    fn cover(&mut self, span: Span) {
        let Span { index, times: [start, end], opens, is_zoom, obstacle } = span;
        if start >= end {
            return;
        }
        let (claim, interval) = (self.claim, &self.claim.intervals[index]);
        let mut frame = self.framer.frame(index, span.times, obstacle);
        let coefficients = interval.coefficients;
        if obstacle && !exercise::is_possible(claim, interval, frame.lowest(span.times)) {
            return self.cover(Span { obstacle: false, ..span });
        }
        let travel = coefficients.drift().abs() * (end - start);
        let spread = self.framer.deviation(index, end);

        // A strong drift soon carries the spot clear of a layer, after which the mesh may move.
        let has_room = self.plan.stages.len() < claim.intervals.len() + MOST_EXTRA_STAGES
            && end > 1e-12 * claim.expiry();
        if !frame.is_compact() && travel > 4.0 * spread && has_room {
            let middle = 0.5 * (start + end);
            self.cover(Span { times: [middle, end], ..span });
            return self.cover(Span { times: [start, middle], opens: false, ..span });
        }

        let sharp = opens && self.leaves_kink(index);
        let is_first = self.plan.stages.is_empty();
        self.kink_is_payoffs &= is_first || !sharp;
        let pause = exercise::pause(claim, interval);
        let variance = 2.0 * coefficients.diffusion * (end - start);
        let smoothed = if sharp { 0.0 } else { self.smoothed };
        self.smoothed = smoothed + variance;
        let resolution = Demand {
            width: frame.width(),
            layer: frame.layer,
            variance,
            smoothed: (!sharp).then_some(smoothed),
            spread,
            travel: if (obstacle || frame.velocity == 0.0) && !self.framer.starts_exercised(&frame)
            {
                travel
            } else {
                0.0
            },
            decay: if obstacle { -coefficients.discount } else { coefficients.discount.abs() }
                * (end - start),
            dated: claim.intervals.len() > 1,
            for_greeks: self.for_greeks && index == 0,
            jumps: claim.is_digital() || claim.corridor.is_some(),
            kink_is_payoffs: self.kink_is_payoffs,
            obstacle,
            paused: pause
                .map_or(0.0, |(length, _)| (end - interval.date.time + length) / (end - start)),
            is_zoom,
        }
        .resolution();
        let has_distinct_nodes = frame.width() > 1e-13 * frame.edges[ABOVE].abs().max(1e-3);
        self.plan.resolved &=
            resolution.resolves_layer && has_distinct_nodes && frame.width().is_finite();

        // A node on the payoff's kink keeps its error regular for as long as the mesh can see it.
        if opens {
            self.kink = Drop::new(claim, &interval.date).origin(self.kink);
        }
        let kink_in_cells = self.since_expiry.sqrt() * resolution.cells as f64 / frame.width();
        self.plan.has_narrow_kink |= !is_first && kink_in_cells < 0.5;
        let aligned = kink_in_cells < 0.25 && frame.align(self.kink, resolution.cells);
        self.kink -= coefficients.drift() * (end - start);
        self.since_expiry += variance;

        let is_island =
            obstacle && !self.framer.starts_exercised(&frame) && exercise::may_be_island(claim);
        self.plan.stages.push(Stage {
            interval: index,
            times: span.times,
            opens,
            stray_kink: sharp && !(is_first && aligned && !interval.date.pays_dividend()),
            edges: frame.edges,
            velocity: frame.velocity,
            walls: frame.walls,
            cells: resolution.cells,
            steps: resolution.steps,
            grading: resolution.grading,
            damped: resolution.damped,
            obstacle,
            closed: frame.walls[ABOVE] || is_island,
        });
    }

    /// Whether the date that ends an interval may put a kink or a jump in the value.
    fn leaves_kink(&self, index: usize) -> bool {
        let (claim, date) = (self.claim, &self.claim.intervals[index].date);
        let exercised_before_drop = claim.american && claim.orientation() < 0.0;
        index + 1 == claim.intervals.len()
            || date.bermudan
            || claim.corridor.is_some() && date.monitored
            || date.pays_dividend() && (exercised_before_drop || claim.corridor.is_some())
    }
}
