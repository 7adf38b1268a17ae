//! A closer look at a spot that lies beside the exercise boundary.
//!
//! What shakes such a price is the last stretch of the march. Over a short time the spot goes nowhere
//! far, so a narrow mesh covers it, and is much finer for the same number of cells.

use super::climb::Climb;
use super::goal::Goal;
use super::rung::SHAKING;
use crate::lognormal::values::reading::Front;

const MOST_DEPTH: u32 = 4;
/// How near counts as beside, in deviations over the last stage: for a price, and for its greeks.
const NEAR: f64 = 0.45;
const NEAR_FOR_GREEKS: f64 = 0.5;
/// The jitter on the first rung, in tolerances, that refining the whole grid removes as cheaply.
const BEARABLE_JITTER: f64 = 10.0;

/// Extra stages near today, each shorter and so narrower and finer than the last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Focus {
    pub(crate) depth: u32,
    /// A `y` that a coarser solve found to be exercised today.
    pub(crate) exercised: f64,
}

/// Today's exercise boundary as seen from the spot.
pub(crate) struct View<'a> {
    climb: &'a Climb,
    focus: Option<Focus>,
    front: &'a Front,
    distance: f64,
}

impl<'a> View<'a> {
    /// From the spot at `y`, on a climb that was planned with `focus`.
    pub(crate) fn new(climb: &'a Climb, focus: Option<Focus>, front: &'a Front, y: f64) -> Self {
        Self { climb, focus, front, distance: front.distance(y) }
    }

    fn deviation_by(&self, time: f64) -> f64 {
        self.climb.claim().intervals[0].vol * time.sqrt()
    }

    /// Whether the spot is near enough for a closer focus to help, on a mesh of this spacing.
    pub(crate) fn is_beside(&self, goal: &Goal, spacing: f64) -> bool {
        let near = if goal.greeks { NEAR_FOR_GREEKS } else { NEAR };
        let last = self.climb.plan.stages.last().map_or(0.0, |stage| stage.times[1]);
        self.distance > -spacing && self.distance < near * self.deviation_by(last)
    }

    /// The next focus, if there is one, from a mesh of this spacing.
    pub(crate) fn closer(&self, spacing: f64) -> Option<Focus> {
        let exercised = if self.front.free_side > 0.0 {
            self.front.position - spacing
        } else {
            f64::NEG_INFINITY
        };
        let Focus { depth, exercised } = self.focus.unwrap_or(Focus { depth: 0, exercised });
        (depth < MOST_DEPTH).then_some(Focus { depth: depth + 1, exercised })
    }

    /// The next focus, if a first rung with this jitter and spacing calls for one.
    pub(crate) fn wanted_focus(&self, goal: &Goal, jitter: f64, spacing: f64) -> Option<Focus> {
        let is_shaken = goal.greeks || jitter > BEARABLE_JITTER * goal.tolerance;
        self.closer(spacing).filter(|_| is_shaken && self.is_beside(goal, spacing))
    }

    /// The jitter in `u` that the last wide mesh hands on to the narrow ones. They smooth it, and
    /// the boundary absorbs the more of it the nearer the spot is.
    pub(crate) fn inherited_jitter(&self, refinement: usize) -> f64 {
        let Some(focus) = self.focus else { return 0.0 };
        let stages = &self.climb.plan.stages;
        let wide = &stages[stages.len().saturating_sub(1 + focus.depth as usize)];
        let (spacing, deviation) =
            (wide.mesh(refinement).spacing, self.deviation_by(wide.times[0]));
        let surviving =
            0.5 * (self.distance / deviation).clamp(0.0, 1.0) / (1.0 + deviation / (3.0 * spacing));
        if deviation > 0.0 {
            surviving * SHAKING * self.front.jump * spacing * spacing
        } else {
            0.0
        }
    }
}
