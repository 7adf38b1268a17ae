//! A closer look at a spot that lies beside the exercise boundary.
//!
//! What shakes such a price is the last stretch of the march. Over a short time the spot goes nowhere
//! far, so a narrow mesh covers it, and is much finer for the same number of cells.

use super::climb::Climb;
use super::goal::Goal;
use super::rung::SHAKING;
use crate::lognormal::layout::plan::Brief;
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
    pub(crate) fn new(climb: &'a Climb, brief: &Brief, front: &'a Front) -> Self {
        Self { climb, focus: brief.focus, front, distance: front.distance(brief.spots[0]) }
    }

    fn deviation_by(&self, time: f64) -> f64 {
        self.climb.claim().intervals[0].vol * time.sqrt()
    }

    /// The next focus, if a first rung with this jitter and spacing calls for one.
    pub(crate) fn closer_focus(&self, goal: &Goal, jitter: f64, spacing: f64) -> Option<Focus> {
        let nearness = self.distance / self.deviation_by(self.climb.plan.stages.last()?.times[1]);
        let shakes_price = jitter > BEARABLE_JITTER * goal.tolerance && nearness < NEAR;
        let shakes_greeks = goal.greeks && nearness < NEAR_FOR_GREEKS;
        let exercised = if self.front.free_side > 0.0 {
            self.front.position - spacing
        } else {
            f64::NEG_INFINITY
        };
        let Focus { depth, exercised } = self.focus.unwrap_or(Focus { depth: 0, exercised });
        let is_wanted =
            self.distance > -spacing && (shakes_price || shakes_greeks) && depth < MOST_DEPTH;
        is_wanted.then_some(Focus { depth: depth + 1, exercised })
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
