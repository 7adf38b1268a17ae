//! Early exercise by operator splitting (Ikonen and Toivanen, 2004), which leaves the line solves
//! linear. A multiplier at each node holds the rate at which exercise lifts the value.
//!
//! Left to lag a whole step, the multiplier would go on lifting nodes that the boundary has passed.
//! So it is cut back before a step, and brought up to date after each of the step's two stages.

use thetagrid_solvers::batch::Lanes;

use super::problem::{Exercised, Step};

/// The obstacle of one step.
#[derive(Clone, Copy)]
pub(super) struct EarlyExercise {
    obstacle: Exercised,
    length: f64,
    per_length: f64,
}

impl EarlyExercise {
    pub(super) fn during(step: &Step) -> Option<Self> {
        let (length, per_length) = (step.length, step.length.recip());
        step.obstacle.map(|obstacle| Self { obstacle, length, per_length })
    }

    #[inline(always)]
    fn at(self, prices: Lanes) -> Lanes {
        prices * self.obstacle.slope.into() + self.obstacle.intercept.into()
    }

    /// Cuts the multiplier back to what it takes to keep `value`, which moves at `rate`, on the
    /// obstacle.
    #[inline(always)]
    pub(super) fn release(self, value: Lanes, rate: Lanes, prices: Lanes, multiplier: &mut Lanes) {
        let needed = ((self.at(prices) - value) * self.per_length.into() - rate).max(0.0.into());
        *multiplier = *multiplier - (*multiplier - needed).max(0.0.into());
    }

    /// Takes the old multiplier's lift out of `value`, and lifts it to the obstacle by a new one.
    #[inline(always)]
    pub(super) fn enforce(self, value: Lanes, prices: Lanes, multiplier: &mut Lanes) -> Lanes {
        let held = value - *multiplier * self.length.into();
        let lifted = held.max(self.at(prices));
        *multiplier = (lifted - held) * self.per_length.into();
        lifted
    }
}
