//! What a date does to the value: dividends, barrier checks, exercise, and the payoff itself.
//!
//! The value just before a date is piecewise smooth. It is built as a list of pieces, so that every
//! kink and jump is known and can be smoothed when it is sampled on the next mesh.

use thetagrid_grid::Scalar;

use super::piecewise::{Branch, Piecewise};
use crate::Knock;
use crate::lognormal::layout::outlook::{ABOVE, BELOW};
use crate::lognormal::restate::affine::Affine;
use crate::lognormal::restate::calendar::Date;
use crate::lognormal::restate::claim::Claim;

/// A dividend as it acts on `y` and `u`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Drop {
    orientation: f64,
    kept: f64,
    /// In strikes.
    cash: f64,
}

impl Drop {
    pub(crate) const NONE: Self = Self { orientation: 1.0, kept: 1.0, cash: 0.0 };

    pub(crate) fn new(claim: &Claim, date: &Date) -> Self {
        Self { orientation: claim.orientation(), kept: date.kept, cash: date.cash / claim.strike }
    }

    pub(crate) fn is_none(&self) -> bool {
        self.kept == 1.0 && self.cash == 0.0
    }

    pub(crate) fn is_proportional(&self) -> bool {
        self.cash == 0.0
    }

    /// The side of the mesh on which the spot goes to zero.
    pub(crate) fn ruin_side(&self) -> usize {
        if self.orientation > 0.0 { BELOW } else { ABOVE }
    }

    /// The share of the spot that is left, where `exp(y)` is `x`.
    #[inline(always)]
    pub(crate) fn share_left<T: Scalar>(&self, x: T) -> T {
        let cash = T::from(self.cash);
        T::from(self.kept) - if self.orientation > 0.0 { cash / x } else { cash * x }
    }

    /// The change in `y`, and the factor on `u`, when a positive `share` with this logarithm is left.
    #[inline(always)]
    pub(crate) fn effect<T: Scalar>(&self, share: T, logarithm: T) -> (T, T) {
        if self.orientation > 0.0 { (logarithm, T::from(1.0)) } else { (-logarithm, share) }
    }

    /// The `y` from which the drop leads to `after`.
    pub(crate) fn origin(&self, after: f64) -> f64 {
        if self.is_none() {
            return after;
        }
        self.orientation * (((self.orientation * after).exp() + self.cash) / self.kept).ln()
    }

    /// The value before the drop of a portfolio that is held after it.
    pub(crate) fn before(&self, Affine { constant, exponential }: Affine) -> Affine {
        if self.orientation > 0.0 {
            Affine::new(constant - exponential * self.cash, exponential * self.kept)
        } else {
            Affine::new(constant * self.kept, exponential - constant * self.cash)
        }
    }
}

/// Which later solution a branch continues.
pub(crate) const OWN: usize = 0;
pub(crate) const UNDERLYING: usize = 1;

/// Builds the value just before the date that ends interval `index`. `value` already holds the
/// solutions just after it, seen through the date's drop.
pub(crate) fn apply(claim: &Claim, index: usize, value: &mut Piecewise) {
    let interval = &claim.intervals[index];
    let (date, drop) = (&interval.date, value.drop());
    let at_expiry = index + 1 == claim.intervals.len();
    let everywhere = [f64::NEG_INFINITY, f64::INFINITY];
    // A vanilla's payoff is negative out of the money, but a digital's has to be cut off.
    let in_the_money =
        |drop: &Drop| if claim.is_digital() { drop.origin(0.0) } else { f64::INFINITY };

    // The option itself, where it is alive after the date.
    let alive = |value: &mut Piecewise, [low, high]: [f64; 2], source| {
        if at_expiry {
            value.set([low, high], Branch::Affine(drop.before(claim.payoff)));
            value.set([low.max(drop.origin(0.0)), high], Branch::Affine(Affine::ZERO));
        } else {
            value.set([low, high], Branch::Later(source));
            if date.bermudan {
                let exercise = claim.exercise_value_after(interval);
                value.raise([low, high.min(in_the_money(&drop))], drop.before(exercise));
            }
        }
    };

    match claim.corridor {
        None => alive(value, everywhere, OWN),
        Some(corridor) => {
            match corridor.knock {
                Knock::Out => alive(value, everywhere, OWN),
                Knock::In if at_expiry => {
                    value.set(everywhere, Branch::Affine(drop.before(corridor.rebates[0])))
                }
                Knock::In => value.set(everywhere, Branch::Later(OWN)),
            }
            for side in [BELOW, ABOVE] {
                if corridor.levels[side].is_finite() && (corridor.continuous || date.monitored) {
                    let mut beyond = everywhere;
                    beyond[1 - side] = drop.origin(corridor.levels[side]);
                    match corridor.knock {
                        Knock::Out => {
                            value.set(beyond, Branch::Affine(drop.before(corridor.rebates[side])))
                        }
                        Knock::In => alive(value, beyond, UNDERLYING),
                    }
                }
            }
            if corridor.void_below.is_finite() {
                value.set(
                    [f64::NEG_INFINITY, drop.origin(corridor.void_below)],
                    Branch::Affine(Affine::ZERO),
                );
            }
        }
    }

    if !drop.is_proportional() {
        // Where the dividend takes the whole spot, the value is the one at a spot of zero.
        let side = drop.ruin_side();
        let level = drop.origin(everywhere[side]);
        let mut ruined = everywhere;
        ruined[1 - side] = level;
        let at_zero =
            value.far_field(side).at(level).max(0.0) * claim.numeraire(claim.spot_at(level));
        value.set(ruined, Branch::Affine(claim.portfolio(at_zero, 0.0)));
    }
    // A drop only adds to a put that may be exercised after it.
    let gains_by_drop = claim.orientation() > 0.0 && claim.corridor.is_none();
    if claim.american
        && !claim.knocks_in()
        && (date.pays_dividend() && !gains_by_drop || date.monitored)
    {
        let exercise = claim.exercise_value(interval, date.time);
        value.raise([f64::NEG_INFINITY, in_the_money(&Drop::NONE)], exercise);
    }
}

/// Where the holder exercises at the date that ends interval `index`, once it has been applied.
pub(crate) fn exercised(claim: &Claim, index: usize, value: &Piecewise) -> Option<[f64; 2]> {
    let interval = &claim.intervals[index];
    let before = claim.exercise_value(interval, interval.date.time);
    let after = value.drop().before(claim.exercise_value_after(interval));
    value.extent_of(&[Branch::Affine(before), Branch::Affine(after)])
}
