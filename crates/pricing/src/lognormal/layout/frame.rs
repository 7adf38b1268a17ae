//! Where a stage's mesh lies, and how it moves.
//!
//! A mesh stands still where a barrier or a thin exercise layer does. Elsewhere it moves with the
//! drift, which leaves the heat equation, so that no vol is too small for it.

use super::exercise::{self, Perpetual};
use super::outlook::{ABOVE, BELOW, OUTWARD, Outlook};
use super::plan::Brief;
use crate::lognormal::restate::claim::Claim;

/// How far a mesh slides during a stage, in deviations, to keep an exercise boundary moving on it.
const SLIDE: f64 = 0.35;

/// A mesh's extent at the end of its stage, and its motion.
pub(crate) struct Frame {
    pub(crate) edges: [f64; 2],
    pub(crate) velocity: f64,
    pub(crate) walls: [bool; 2],
    /// The thickness of the layer that drift leaves against an edge that stands still.
    pub(crate) layer: f64,
}

impl Frame {
    pub(crate) fn width(&self) -> f64 {
        self.edges[ABOVE] - self.edges[BELOW]
    }

    /// Whether a modest mesh resolves the layer.
    pub(crate) fn is_compact(&self) -> bool {
        self.width() <= 48.0 * self.layer
    }

    /// The least `y` that the mesh covers between two times.
    pub(crate) fn lowest(&self, [start, end]: [f64; 2]) -> f64 {
        self.edges[BELOW] + self.velocity.min(0.0) * (end - start)
    }

    /// Widens the mesh as little as puts a node on `y`, and says whether it could.
    pub(crate) fn align(&mut self, y: f64, cells: usize) -> bool {
        let (below, above, cells) = (y - self.edges[BELOW], self.edges[ABOVE] - y, cells as f64);
        if self.walls != [false; 2] || below <= 0.0 || above <= 0.0 {
            return false;
        }
        let spacing = |node: f64| (below / node).max(above / (cells - node));
        let first = f64::from((cells * below / (below + above)) as u32).clamp(1.0, cells - 2.0);
        let node = if spacing(first) <= spacing(first + 1.0) { first } else { first + 1.0 };
        self.edges = [y - node * spacing(node), y + (cells - node) * spacing(node)];
        true
    }

    /// Moves each edge that lies beyond a barrier onto it.
    fn wall_in(&mut self, levels: [f64; 2]) {
        let width = self.width();
        let clip = |frame: &mut Self, side: usize| {
            if OUTWARD[side] * (frame.edges[side] - levels[side]) >= 0.0 {
                (frame.edges[side], frame.walls[side]) = (levels[side], true);
            }
        };
        clip(self, BELOW);
        clip(self, ABOVE);
        if self.width() < 0.25 * width && self.walls != [true; 2] {
            let free = if self.walls[BELOW] { ABOVE } else { BELOW };
            // If every path has knocked by now, any mesh will do, and a narrow one is cheap.
            let least =
                if self.width() <= 0.0 { self.layer.min(0.25 * width) } else { 0.25 * width };
            self.edges[free] = self.edges[1 - free] + OUTWARD[free] * least.max(1e-10);
            clip(self, free);
        }
    }
}

pub(crate) struct Framer<'a> {
    claim: &'a Claim,
    brief: &'a Brief,
    outlook: Outlook<'a>,
    perpetual: Option<Perpetual>,
    /// With several intervals: a `y` below which exercise is sure, at once or after a dividend.
    sure_exercise: Option<f64>,
}

impl<'a> Framer<'a> {
    pub(crate) fn new(claim: &'a Claim, brief: &'a Brief) -> Self {
        let margin = if brief.for_greeks { 1.5 } else { 1.0 };
        let outlook = Outlook::new(claim, brief.spots, brief.allowance, margin);
        let perpetual = Perpetual::of(claim).filter(|bound| brief.spots[0] >= bound.region[BELOW]);
        let sure_exercise =
            if claim.intervals.len() > 1 { exercise::sure_level(claim) } else { None };
        Self { claim, brief, outlook, perpetual, sure_exercise }
    }

    /// The deviation of the spot by `time`, within interval `index`.
    pub(crate) fn deviation(&self, index: usize, time: f64) -> f64 {
        self.outlook.variance(index, time).sqrt()
    }

    /// The expiry beyond which the option is as good as perpetual.
    pub(crate) fn horizon(&self) -> f64 {
        match self.perpetual {
            Some(bound)
                if !self.brief.whole_life && bound.settling_rate * self.claim.expiry() > 8.0 =>
            {
                (self.claim.size / self.brief.allowance).ln().max(8.0) / bound.settling_rate
            }
            _ => f64::INFINITY,
        }
    }

    /// Whether the lower edge is in the exercise region at all times.
    pub(crate) fn starts_exercised(&self, frame: &Frame) -> bool {
        frame.velocity == 0.0
            && self.perpetual.is_some_and(|bound| bound.exercises_at(frame.edges[BELOW]))
    }

    pub(crate) fn frame(&self, index: usize, times: [f64; 2], obstacle: bool) -> Frame {
        let coefficients = self.claim.intervals[index].coefficients;
        let (drift, duration) = (coefficients.drift(), times[1] - times[0]);
        let deviation = (2.0 * coefficients.diffusion * duration).sqrt();
        let moving = || {
            // After a date, an exercise boundary may all but stand still on the mesh, and keep the
            // error of where it falls between two nodes. Sliding the mesh averages that error out.
            let slide = if obstacle && self.claim.intervals.len() > 1 {
                SLIDE * deviation / duration
            } else {
                0.0
            };
            let velocity = slide - drift;
            Frame {
                edges: self.extent(index, times, velocity),
                velocity,
                walls: [false; 2],
                layer: f64::INFINITY,
            }
        };
        let corridor = self.claim.corridor.filter(|corridor| corridor.continuous);
        let layer = 1.5 * coefficients.diffusion / drift.abs();
        let may_have_thin_layer = obstacle
            && drift > 0.0
            && layer < deviation
            && layer * self.claim.size > 4.0 * self.brief.allowance;
        if corridor.is_none() && !may_have_thin_layer && !(obstacle && self.perpetual.is_some()) {
            return moving();
        }

        let mut still = Frame {
            edges: self.extent(index, times, 0.0),
            velocity: 0.0,
            walls: [false; 2],
            layer,
        };
        if let Some(corridor) = corridor {
            still.wall_in(corridor.levels);
        }
        let thin_layer = may_have_thin_layer
            && still.edges[BELOW] < 12.0 * layer
            && still.edges[ABOVE] > -2.0 * layer;
        if let Some(bound) = self.perpetual {
            self.trim(&mut still, &bound);
        }
        if still.walls != [false; 2] || thin_layer || self.perpetual.is_some() && layer > deviation
        {
            return still;
        }
        let moving = moving();
        if self.perpetual.is_some() && still.is_compact() && still.width() < 1.3 * moving.width() {
            still
        } else {
            moving
        }
    }

    /// The part of the spot's reach in which the value is not affine.
    fn extent(&self, index: usize, times: [f64; 2], velocity: f64) -> [f64; 2] {
        let [near, far] = self.outlook.reach(index, times, velocity);
        let [mut low, high] = self.outlook.influence(index, times, velocity);
        if let Some(level) = self.sure_exercise {
            let clearance =
                exercise::clearance(self.claim, index, times[0], self.outlook.strike_reach());
            let sure = level - clearance - (velocity * (times[1] - times[0])).max(0.0);
            low = low.max(sure - 0.02 * (high.min(far) - sure).max(0.0));
        }
        let least = 0.5 * (far - near).min(high - low);
        let edges = [low.max(near).min(far - least), high.min(far).max(near + least)];
        // A dividend that takes the whole spot leaves no reach at all.
        if edges[ABOVE] > edges[BELOW] && edges.iter().all(|edge| edge.abs() < 650.0) {
            edges
        } else {
            [low, high]
        }
    }

    /// Leaves out what is exercised at every time, and what is worthless however long one waits.
    fn trim(&self, frame: &mut Frame, bound: &Perpetual) {
        let boundary = bound.region[ABOVE];
        let lengths = (bound.value_at_boundary(self.claim) / self.brief.allowance).ln().max(4.0);
        let upper = frame.edges[ABOVE].min(boundary + lengths * bound.length);
        let exercised = self.brief.focus.map_or(boundary, |focus| focus.exercised.max(boundary));
        // A few exercised nodes must remain, to find the boundary by.
        let lower = exercised - 0.04 * (upper - exercised).max(bound.length.min(frame.width()));
        let lower = if lower >= bound.region[BELOW] {
            lower.max(frame.edges[BELOW])
        } else {
            frame.edges[BELOW]
        };
        if upper > lower + 0.05 * frame.width().min(bound.length) {
            frame.edges = [lower, upper];
        } else if frame.edges[BELOW] > upper {
            frame.edges = [boundary, upper];
        }
    }
}
