//! The base grid: a claim's life cut into stages, each with a uniform mesh of its own.
//!
//! A mesh stands still where a barrier or a thin exercise layer does. Elsewhere it moves with the
//! drift, which leaves the heat equation, so that no vol is too small for it. Refinement multiplies
//! every stage's cells and steps by one factor and changes nothing else.

use super::claim::{Claim, Coefficients};
use super::date::Drop;
use super::outlook::{ABOVE, BELOW, OUTWARD, Outlook};
use super::perpetual::Perpetual;
use super::stage::{Grading, Stage};
use crate::extrapolation::Regularity;

/// The base grid of a stage as wide as the rule in [`Outlook`] asks.
const BASE_CELLS: usize = 8;
const BASE_STEPS: f64 = 4.0;
/// The most base cells spent on a kink, which refinement will resolve in its own time, and on a
/// boundary layer, which it might not notice.
const MOST_CELLS_FOR_KINK: f64 = 256.0;
const MOST_CELLS_FOR_LAYER: f64 = 4096.0;
const MOST_STEPS: f64 = 64.0;
const MOST_EXTRA_STAGES: usize = 200;

/// What a plan is for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Brief {
    /// The least and the greatest `y` at which today's value is wanted.
    pub(super) spots: [f64; 2],
    /// The error in `u` that cutting off the domain may cause.
    pub(super) allowance: f64,
    /// The least distance from a spot to an edge, in deviations.
    pub(super) margin: f64,
    /// Whether values are wanted at later times too, so that no part of the life may be skipped.
    pub(super) whole_life: bool,
    pub(super) focus: Option<Focus>,
}

/// Extra stages near today, each shorter and so narrower and finer than the last, for a spot that
/// is close to the exercise boundary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Focus {
    pub(super) depth: u32,
    /// A `y` that a coarser solve found to be exercised today.
    pub(super) exercised: f64,
}

/// The stages from expiry back to today.
#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub(super) stages: Vec<Stage>,
    /// False if a boundary layer is too thin for any grid allowed.
    pub(super) resolved: bool,
}

impl Plan {
    pub(super) fn new(claim: &Claim, brief: &Brief) -> Self {
        let mut planner = Planner {
            claim,
            brief,
            outlook: Outlook::new(claim, brief.spots, brief.allowance, brief.margin),
            perpetual: Perpetual::of(claim).filter(|bound| brief.spots[0] >= bound.region[0]),
            smoothed: 0.0,
            plan: Self { stages: Vec::with_capacity(claim.intervals.len()), resolved: true },
        };
        for (index, interval) in claim.intervals.iter().enumerate().rev() {
            let mut end = interval.date.time;
            if let Some(bound) = planner.perpetual.filter(|_| !brief.whole_life) {
                end = end.min((claim.size() / brief.allowance).ln().max(8.0) / bound.settling_rate);
            }
            let depth = brief.focus.filter(|_| index == 0).map_or(0, |focus| focus.depth);
            for zoom in 0..=depth {
                let start = if zoom < depth { end / knob!("ZOOM", 16.0) } else { interval.start };
                let grading = if zoom == 0 { Grading::Lengthening } else { Grading::Shortening };
                planner.cover(index, [start, end], zoom == 0, grading);
                end = start;
            }
        }
        planner.plan
    }

    /// Nodes times steps at a refinement, counting each change of mesh as a few steps.
    pub(super) fn cost(&self, refinement: usize) -> u64 {
        let cost = |stage: &Stage| stage.cells * refinement * (stage.steps * refinement + 4);
        self.stages.iter().map(|stage| cost(stage) as u64).sum()
    }

    pub(super) fn regularity(&self) -> Regularity {
        if self.stages.iter().any(|stage| stage.obstacle) {
            Regularity::Rough
        } else {
            Regularity::Smooth
        }
    }
}

struct Planner<'a> {
    claim: &'a Claim,
    brief: &'a Brief,
    outlook: Outlook<'a>,
    perpetual: Option<Perpetual>,
    /// The variance by which the latest kink has been smoothed, at the end of the next stage.
    smoothed: f64,
    plan: Plan,
}

/// A mesh's extent at the end of its stage, and its motion.
struct Frame {
    edges: [f64; 2],
    velocity: f64,
    walls: [bool; 2],
    /// The thickness of the layer that drift leaves against an edge that stands still.
    layer: f64,
}

impl Frame {
    fn width(&self) -> f64 {
        self.edges[ABOVE] - self.edges[BELOW]
    }
}

impl Planner<'_> {
    /// Adds stages that cover `times`, the latest first.
    fn cover(
        &mut self,
        index: usize,
        times @ [start, end]: [f64; 2],
        opens: bool,
        grading: Grading,
    ) {
        let claim = self.claim;
        let interval = &claim.intervals[index];
        let coefficients = claim.coefficients(interval);
        let obstacle = may_exercise(claim, &coefficients);
        let frame = self.frame(index, times, obstacle);
        let width = frame.width();
        let variance = 2.0 * coefficients.diffusion * (end - start);
        let travel = coefficients.drift().abs() * (end - start);
        let spread = self.outlook.variance(index, end).sqrt();

        // A strong drift soon carries the spot clear of a layer, after which the mesh may move.
        let has_room = self.plan.stages.len() < claim.intervals.len() + MOST_EXTRA_STAGES;
        if width > 48.0 * frame.layer
            && travel > 4.0 * spread
            && end > 1e-12 * claim.expiry()
            && has_room
        {
            let middle = 0.5 * (start + end);
            self.cover(index, [middle, end], opens, grading);
            return self.cover(index, [start, middle], false, grading);
        }

        let sharp = opens && self.leaves_kink(index);
        if sharp {
            self.smoothed = 0.0;
        }
        let sampled = if sharp {
            f64::INFINITY
        } else {
            knob!("SAMPLED", 2.5) * self.smoothed.max(variance / 64.0).sqrt()
        };
        self.smoothed += variance;
        let feature = self.smoothed.sqrt().min(sampled).min(1.5);
        let cells_for = |length: f64| width / (knob!("CELL", 0.8) * length);
        self.plan.resolved &= cells_for(frame.layer) <= MOST_CELLS_FOR_LAYER;
        let cells = cells_for(feature)
            .min(MOST_CELLS_FOR_KINK)
            .max(cells_for(frame.layer).min(MOST_CELLS_FOR_LAYER));
        let cells = common_cell_count(cells);

        // Crank-Nicolson damps the shortest waves only if its first step is short enough for them.
        let damping_steps = if sharp || grading == Grading::Shortening {
            knob!("DAMP", 1.4) * variance.sqrt() * cells as f64 / width
        } else {
            0.0
        };
        let sliding = if obstacle || frame.velocity == 0.0 {
            (travel / variance.sqrt().max(spread / 4.0) - 1.0).clamp(0.0, 8.0)
        } else {
            0.0
        };
        let share =
            (variance / (spread * spread).min(self.smoothed * knob!("SHARE", 1e9))).sqrt().min(1.0);
        let base = if grading == Grading::Shortening {
            knob!("ZSTEPS", 3.0)
        } else {
            knob!("STEPS", BASE_STEPS)
        };
        let steps = (base * share * (1.0 + 0.5 * sliding) - 0.01)
            .max(damping_steps)
            .min(MOST_STEPS)
            .max(2.0 * coefficients.discount.abs() * (end - start));

        let drop = if opens { Drop::new(claim, &interval.date) } else { Drop::NONE };
        self.plan.stages.push(Stage {
            interval: index,
            times,
            opens,
            edges: frame.edges,
            velocity: frame.velocity,
            walls: frame.walls,
            anchor: self.anchor(end, &drop),
            cells,
            steps: steps.ceil().max(1.0) as usize,
            grading,
            damped: damping_steps > MOST_STEPS,
            obstacle,
            closed: frame.walls[ABOVE] || obstacle && !self.region_touches_lower_edge(&frame),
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

    /// Where the payoff's kink has drifted to. A node there keeps its error regular under refinement.
    fn anchor(&self, time: f64, drop: &Drop) -> f64 {
        let later = match self.plan.stages.last() {
            Some(stage) => {
                let drift = self.claim.coefficients(&self.claim.intervals[stage.interval]).drift();
                stage.anchor - drift * (stage.times[1] - time)
            }
            None => 0.0,
        };
        drop.origin(later)
    }

    /// Whether one sweep solves the complementarity problem. With a negative rate and a yield below
    /// it, or with barriers, the exercise region can be an island.
    fn region_touches_lower_edge(&self, frame: &Frame) -> bool {
        let claim = self.claim;
        let starts_inside = frame.velocity == 0.0
            && self.perpetual.is_some_and(|bound| bound.exercises_at(frame.edges[BELOW]));
        let any = |is: fn(&Coefficients) -> bool| {
            claim.intervals.iter().any(|part| is(&claim.coefficients(part)))
        };
        starts_inside
            || claim.corridor.is_none() && !(any(|c| c.discount < 0.0) && any(|c| c.carry < 0.0))
    }

    fn frame(&self, index: usize, times: [f64; 2], obstacle: bool) -> Frame {
        let coefficients = self.claim.coefficients(&self.claim.intervals[index]);
        let drift = coefficients.drift();
        let layer = 1.5 * coefficients.diffusion / drift.abs();
        let moving = || Frame {
            edges: self.extent(index, times, -drift),
            velocity: -drift,
            walls: [false; 2],
            layer: f64::INFINITY,
        };
        let corridor = self.claim.corridor.filter(|corridor| corridor.continuous);
        if corridor.is_none() && !obstacle {
            return moving();
        }
        let mut still = Frame {
            edges: self.extent(index, times, 0.0),
            velocity: 0.0,
            walls: [false; 2],
            layer,
        };
        if let Some(corridor) = corridor {
            wall_in(&mut still, corridor.levels);
        }
        let deviation = (2.0 * coefficients.diffusion * (times[1] - times[0])).sqrt();
        let thin_layer = obstacle
            && drift > 0.0
            && layer < 1.5 * deviation
            && layer * self.claim.size() > 4.0 * self.brief.allowance
            && still.edges[BELOW] < 12.0 * layer
            && still.edges[ABOVE] > -2.0 * layer;
        if let Some(bound) = self.perpetual {
            self.trim(&mut still, &bound);
        }
        if still.walls != [false; 2] || thin_layer {
            return still;
        }
        let moving = moving();
        if obstacle
            && still.width() < knob!("STILL", 1.0) * moving.width()
            && still.width() < 48.0 * layer
        {
            still
        } else {
            moving
        }
    }

    /// The part of the spot's reach in which the value is not affine.
    fn extent(&self, index: usize, times: [f64; 2], velocity: f64) -> [f64; 2] {
        let [near, far] = self.outlook.reach(index, times, velocity);
        let [low, high] = self.outlook.influence(index, times, velocity);
        let least = 0.5 * (far - near).min(high - low);
        let edges = [low.max(near).min(far - least), high.min(far).max(near + least)];
        // A dividend that takes the whole spot leaves no reach at all.
        if edges[1] - edges[0] > 0.0 && edges.iter().all(|edge| edge.abs() < 650.0) {
            edges
        } else {
            [low, high]
        }
    }

    /// Leaves out what is exercised at every time, and what is worthless however long one waits.
    fn trim(&self, frame: &mut Frame, bound: &Perpetual) {
        let value = self.claim.payoff.at(bound.region[1]);
        let lengths = (value / self.brief.allowance).ln().max(4.0);
        let upper = frame.edges[ABOVE].min(bound.region[1] + lengths * bound.length);
        let exercised =
            self.brief.focus.map_or(bound.region[1], |focus| focus.exercised.max(bound.region[1]));
        // The mesh is moved by up to half a cell to meet its anchor.
        let lower = exercised - 0.04 * (upper - exercised).max(bound.length.min(frame.width()));
        let lower = if lower >= bound.region[0] {
            lower.max(frame.edges[BELOW])
        } else {
            frame.edges[BELOW]
        };
        if upper > lower + 0.05 * frame.width().min(bound.length) {
            frame.edges = [lower, upper];
        } else if frame.edges[BELOW] > upper {
            frame.edges = [bound.region[1], upper];
        }
    }
}

/// Moves each edge that lies beyond a barrier onto it.
fn wall_in(frame: &mut Frame, levels: [f64; 2]) {
    let width = frame.width();
    for side in [BELOW, ABOVE] {
        if OUTWARD[side] * (frame.edges[side] - levels[side]) >= 0.0 {
            (frame.edges[side], frame.walls[side]) = (levels[side], true);
        }
    }
    if frame.width() < 0.25 * width && frame.walls != [true; 2] {
        let free = usize::from(frame.walls[BELOW]);
        if frame.width() <= 0.0 {
            // Every path has knocked by now, so nothing here needs resolving.
            frame.layer = f64::INFINITY;
        }
        frame.edges[free] =
            frame.edges[1 - free] + OUTWARD[free] * 0.25 * width.min(1e9 * frame.layer);
        if OUTWARD[free] * (frame.edges[free] - levels[free]) >= 0.0 {
            (frame.edges[free], frame.walls[free]) = (levels[free], true);
        }
    }
}

/// Whether exercise can be optimal between dates: somewhere in the money, it must earn something.
fn may_exercise(claim: &Claim, coefficients: &Coefficients) -> bool {
    let gain = coefficients.exercise_gain(claim.payoff);
    claim.american && !claim.knocks_in() && (gain.at_exp(0.0) > 0.0 || gain.at_exp(1.0) > 0.0)
}

/// Rounds up to 8, 12, 16, 24, ..., so that many stages have the same size and can share a batch.
fn common_cell_count(cells: f64) -> usize {
    let cells = (cells.ceil() as usize).max(BASE_CELLS);
    let power = cells.next_power_of_two();
    if cells <= power / 4 * 3 { power / 4 * 3 } else { power }
}
