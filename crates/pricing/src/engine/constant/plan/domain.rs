//! Where a stage's mesh lies, and how it moves.
//!
//! A mesh stands still where a barrier or a thin exercise layer does. Elsewhere it moves with the
//! drift, which leaves the heat equation, so that no vol is too small for it.

use super::exercise;
use super::truncation::Truncation;
use crate::claim::{ABOVE, BELOW, Claim, OUTWARD, Perpetual};
use crate::engine::interface::Specification;

/// How far a mesh slides during a stage among dates, in deviations. An exercise boundary that stands
/// still on the mesh keeps its alignment error, and sliding averages that out, at some convection.
const SLIDE: f64 = 0.35;
/// A boundary layer's thickness, in units of `D / drift`; the most layers that a modest mesh spans;
/// and the range of `y`, in layers, in which a thin exercise layer lies.
const LAYER: f64 = 1.5;
const COMPACT: f64 = 48.0;
const THIN_LAYER_RANGE: [f64; 2] = [-2.0, 12.0];
/// A thin exercise layer is ignored unless it is worth this many times the truncation error.
const LAYER_WORTH: f64 = 4.0;
/// A mesh that stands still may be this much wider than one that moves, since its lower edge is
/// exercised throughout, which makes its error more regular.
const STILL_PREFERENCE: f64 = 1.3;
/// The shares of a mesh that lie in the exercise region for sure, to find the boundary by: below a
/// perpetual option's boundary, and among dates.
const EXERCISED_SHARES: [f64; 2] = [0.04, 0.02];
/// The least e-foldings of a perpetual option's value that the mesh spans, and of its settling that
/// the march does.
const LEAST_FOLDINGS: [f64; 2] = [4.0, 8.0];
/// Past this `y`, its exponential nears the limit of floating point.
const FARTHEST: f64 = 650.0;

/// A mesh's extent at the end of its stage, and its motion.
pub(super) struct Domain {
    pub(super) edges: [f64; 2],
    pub(super) velocity: f64,
    /// Which edges are barriers.
    pub(super) dirichlet: [bool; 2],
    /// Which lie past every kink, and not merely out of the spot's reach.
    pub(super) affine_beyond: [bool; 2],
    /// The thickness of the layer that drift leaves against an edge that stands still.
    pub(super) layer: f64,
}

impl Domain {
    pub(super) fn width(&self) -> f64 {
        self.edges[ABOVE] - self.edges[BELOW]
    }

    /// Whether a modest mesh resolves the layer.
    pub(super) fn is_compact(&self) -> bool {
        self.width() <= COMPACT * self.layer
    }

    /// Whether rounding leaves room for nodes.
    pub(super) fn has_distinct_nodes(&self) -> bool {
        self.width() > 1e-13 * self.edges[ABOVE].abs().max(1e-3) && self.width().is_finite()
    }

    /// The least `y` that the mesh covers between two times.
    pub(super) fn lowest(&self, [start, end]: [f64; 2]) -> f64 {
        self.edges[BELOW] + self.velocity.min(0.0) * (end - start)
    }

    /// Widens the mesh as little as puts a node on `y`, and says whether it could.
    pub(super) fn align(&mut self, y: f64, cells: usize) -> bool {
        let (below, above) = (y - self.edges[BELOW], self.edges[ABOVE] - y);
        if self.dirichlet != [false; 2] || below <= 0.0 || above <= 0.0 {
            return false;
        }
        let (node, spacing) = aligned([below, above], cells);
        self.edges = [y - node as f64 * spacing, y + (cells - node) as f64 * spacing];
        true
    }

    /// Moves each edge that lies beyond a barrier onto it, and keeps a quarter of the width.
    fn end_at(&mut self, levels: [f64; 2]) {
        let least = 0.25 * self.width();
        let clip = |domain: &mut Self, side: usize| {
            if OUTWARD[side] * (domain.edges[side] - levels[side]) >= 0.0 {
                (domain.edges[side], domain.dirichlet[side]) = (levels[side], true);
            }
        };
        clip(self, BELOW);
        clip(self, ABOVE);
        if self.width() < least && self.dirichlet != [true; 2] {
            let free = if self.dirichlet[BELOW] { ABOVE } else { BELOW };
            // If every path has knocked by now, any mesh will do, and a narrow one is cheap.
            let least = if self.width() <= 0.0 { self.layer.min(least) } else { least };
            self.edges[free] = self.edges[1 - free] + OUTWARD[free] * least.max(1e-10);
            clip(self, free);
        }
    }
}

/// The interior node, and the least spacing, with which so many cells reach so far below and above it.
pub(super) fn aligned([below, above]: [f64; 2], cells: usize) -> (usize, f64) {
    let spaced = |node: usize| (node, (below / node as f64).max(above / (cells - node) as f64));
    let first = ((cells as f64 * below / (below + above)) as usize).clamp(1, cells - 2);
    let [lower, higher] = [first, first + 1].map(spaced);
    if lower.1 <= higher.1 { lower } else { higher }
}

/// Chooses the domain of each stage of one claim.
pub(super) struct Placement<'a> {
    claim: &'a Claim,
    specification: &'a Specification,
    truncation: &'a Truncation<'a>,
    perpetual: Option<Perpetual>,
    /// With several intervals: a `y` below which exercise is sure, at once or after a dividend.
    sure_exercise: Option<f64>,
}

impl<'a> Placement<'a> {
    pub(super) fn new(
        claim: &'a Claim,
        specification: &'a Specification,
        truncation: &'a Truncation,
    ) -> Self {
        let perpetual =
            Perpetual::of(claim).filter(|bound| specification.spots[BELOW] >= bound.region[BELOW]);
        let sure_exercise =
            if claim.intervals.len() > 1 { exercise::sure_level(claim) } else { None };
        Self { claim, specification, truncation, perpetual, sure_exercise }
    }

    /// The deviation of the spot by `time`, within interval `index`.
    pub(super) fn deviation(&self, index: usize, time: f64) -> f64 {
        self.truncation.variance(index, time).sqrt()
    }

    /// The share of the payoff's size that truncation may cost.
    pub(super) fn negligible_share(&self) -> f64 {
        self.specification.allowance / self.claim.size
    }

    /// The expiry beyond which the option is as good as perpetual.
    pub(super) fn horizon(&self) -> f64 {
        let rate = self.perpetual.map_or(0.0, |bound| bound.settling_rate);
        if rate * self.claim.expiry() > LEAST_FOLDINGS[1] {
            (self.claim.size / self.specification.allowance).ln().max(LEAST_FOLDINGS[1]) / rate
        } else {
            f64::INFINITY
        }
    }

    /// Whether the lower edge is in the exercise region at all times.
    pub(super) fn starts_exercised(&self, domain: &Domain) -> bool {
        domain.velocity == 0.0
            && self.perpetual.is_some_and(|bound| bound.exercises_at(domain.edges[BELOW]))
    }

    /// The domain between two times of interval `index`.
    pub(super) fn domain(&self, index: usize, times: [f64; 2], obstacle: bool) -> Domain {
        let Some((still, is_needed)) = self.still(index, times, obstacle) else {
            return self.moving(index, times, obstacle);
        };
        if is_needed {
            return still;
        }
        let moving = self.moving(index, times, obstacle);
        let is_cheap = still.is_compact() && still.width() < STILL_PREFERENCE * moving.width();
        if self.perpetual.is_some() && is_cheap { still } else { moving }
    }

    fn moving(&self, index: usize, times: [f64; 2], obstacle: bool) -> Domain {
        let (coefficients, duration) =
            (self.claim.intervals[index].coefficients, times[1] - times[0]);
        let slides = obstacle && self.claim.intervals.len() > 1;
        let slide = if slides { SLIDE * coefficients.deviation(duration) / duration } else { 0.0 };
        let velocity = slide - coefficients.drift();
        self.extent(index, times, velocity)
    }

    /// A domain that stands still, unless nothing else does, and whether a moving one would be worse.
    fn still(&self, index: usize, times: [f64; 2], obstacle: bool) -> Option<(Domain, bool)> {
        let (claim, coefficients) = (self.claim, self.claim.intervals[index].coefficients);
        let barriers = claim.barriers.filter(|barriers| barriers.continuous);
        let layer = LAYER * coefficients.diffusion / coefficients.drift().abs();
        let is_thin = layer < coefficients.deviation(times[1] - times[0]);
        let layer_matters = is_thin
            && obstacle
            && coefficients.drift() > 0.0
            && layer * claim.size > LAYER_WORTH * self.specification.allowance;
        if barriers.is_none() && !layer_matters && !(obstacle && self.perpetual.is_some()) {
            return None;
        }
        let mut domain = Domain { layer, ..self.extent(index, times, 0.0) };
        if let Some(barriers) = barriers {
            domain.end_at(barriers.levels);
        }
        let [low, high] = THIN_LAYER_RANGE.map(|layers| layers * layer);
        let holds_layer = layer_matters && domain.edges[BELOW] < high && domain.edges[ABOVE] > low;
        if let Some(bound) = &self.perpetual {
            self.trim(&mut domain, bound);
        }
        let is_needed =
            domain.dirichlet != [false; 2] || holds_layer || self.perpetual.is_some() && !is_thin;
        Some((domain, is_needed))
    }

    /// The part of the spot's reach in which the value is not affine.
    fn extent(&self, index: usize, times: [f64; 2], velocity: f64) -> Domain {
        let [near, far] = self.truncation.reach(index, times, velocity);
        let influence @ [mut low, high] = self.truncation.influence(index, times, velocity);
        if let Some(level) = self.sure_exercise {
            let clearance =
                exercise::clearance(self.claim, index, times[0], self.truncation.strike_reach());
            let sure = level - clearance - (velocity * (times[1] - times[0])).max(0.0);
            low = low.max(sure - EXERCISED_SHARES[1] * (high.min(far) - sure).max(0.0));
        }
        let least = 0.5 * (far - near).min(high - low);
        let edges = [low.max(near).min(far - least), high.min(far).max(near + least)];
        // A dividend that takes the whole spot leaves no reach at all.
        let is_sound =
            edges[ABOVE] > edges[BELOW] && edges.iter().all(|edge| edge.abs() < FARTHEST);
        let edges = if is_sound { edges } else { [low, high] };
        let affine_beyond = [edges[BELOW] <= influence[BELOW], edges[ABOVE] >= influence[ABOVE]];
        Domain { edges, velocity, dirichlet: [false; 2], affine_beyond, layer: f64::INFINITY }
    }

    /// Leaves out what is exercised at every time, and what is worthless however long one waits.
    fn trim(&self, domain: &mut Domain, bound: &Perpetual) {
        let (boundary, Specification { allowance, local, .. }) =
            (bound.region[ABOVE], self.specification);
        let foldings =
            (bound.value_at_boundary(self.claim) / allowance).ln().max(LEAST_FOLDINGS[0]);
        let upper = domain.edges[ABOVE].min(boundary + foldings * bound.length);
        let exercised = local.map_or(boundary, |local| local.exercised.max(boundary));
        let scale = bound.length.min(domain.width());
        let lower = exercised - EXERCISED_SHARES[0] * (upper - exercised).max(scale);
        let lower = if lower >= bound.region[BELOW] {
            lower.max(domain.edges[BELOW])
        } else {
            domain.edges[BELOW]
        };
        domain.affine_beyond = [false; 2];
        if upper > lower + 0.05 * scale {
            domain.edges = [lower, upper];
        } else if domain.edges[BELOW] > upper {
            domain.edges = [boundary, upper];
        }
    }
}
