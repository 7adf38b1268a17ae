//! Early exercise by operator splitting (Ikonen and Toivanen, 2004), which leaves the line solves
//! linear. A multiplier at each node holds the rate at which exercise lifts the value.
//!
//! Left to lag a whole step, the multiplier would go on lifting nodes that the boundary has passed.
//! So it is cut back before a step, and brought up to date after each of the step's two stages.

use thetagrid_solvers::batch::Lanes;

use super::packs::{WIDTH, load};
use super::step::Step;

/// A row, and a pack of columns counted from the first interior node.
type Place = (usize, usize);

/// The obstacle of one step.
#[derive(Clone, Copy)]
pub(super) struct EarlyExercise<'a> {
    obstacle: &'a [f64],
    stride: usize,
    length: f64,
    per_length: f64,
}

impl<'a> EarlyExercise<'a> {
    /// For values whose rows are `stride` apart.
    pub(super) fn during(step: &'a Step, stride: usize) -> Option<Self> {
        let (obstacle, length, per_length) = (&step.obstacle, step.length, step.length.recip());
        step.obstacle_stride(stride).map(|stride| Self { obstacle, stride, length, per_length })
    }

    #[inline(always)]
    fn at(self, (row, pack): Place) -> Lanes {
        load(self.obstacle, row * self.stride + 1 + pack * WIDTH)
    }

    /// Cuts the multiplier back to what it takes to keep `value`, which moves at `rate`, on the
    /// obstacle.
    #[inline(always)]
    pub(super) fn release(self, value: Lanes, rate: Lanes, place: Place, multiplier: &mut Lanes) {
        let needed = ((self.at(place) - value) * self.per_length.into() - rate).max(0.0.into());
        *multiplier = *multiplier - (*multiplier - needed).max(0.0.into());
    }

    /// Takes the old multiplier's lift out of `value`, and lifts it to the obstacle by a new one.
    #[inline(always)]
    pub(super) fn enforce(self, value: Lanes, place: Place, multiplier: &mut Lanes) -> Lanes {
        let held = value - *multiplier * self.length.into();
        let lifted = held.max(self.at(place));
        *multiplier = (lifted - held) * self.per_length.into();
        lifted
    }
}
