//! What a date does to the value: dividends, barrier checks, exercise, and the payoff itself.
//!
//! The value just before a date is piecewise smooth. It is built as a list of pieces, so that every
//! kink and jump is known and can be smoothed when it is sampled on the next mesh.

use super::jump::DividendJump;
use super::piecewise::{Branch, Piecewise, Workspace};
use super::regrid::Regrid;
use super::slice::Slice;
use crate::claim::{ABOVE, Affine, BELOW, Claim};
use crate::contract::Knock;

const OWN: Branch = Branch::Later(0);
const UNDERLYING: Branch = Branch::Later(1);
const EVERYWHERE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The value just before the date that ends interval `index`. `later` holds the solutions just after
/// it: the claim's own, and for a knock-in that of the option which it becomes.
#[inline]
pub(crate) fn value_before<'a, M: Regrid>(
    claim: &Claim,
    index: usize,
    mesh: M,
    later: [Option<&'a Slice<M>>; 2],
    workspace: &'a mut Workspace,
) -> Piecewise<'a, M> {
    let interval = &claim.intervals[index];
    let (date, jump) = (&interval.date, DividendJump::new(claim, &interval.date));
    let mut value = Piecewise::new(mesh, jump, later, workspace);
    let at_expiry = index + 1 == claim.intervals.len();
    let paid = |portfolio| Branch::Affine(jump.before(portfolio));
    // A vanilla's payoff is negative out of the money, but a digital's has to be cut off.
    let in_the_money =
        |jump: DividendJump| if claim.is_digital() { jump.origin(0.0) } else { f64::INFINITY };

    // The option itself, where it is alive after the date.
    let alive = |value: &mut Piecewise<M>, [low, high]: [f64; 2], later| {
        if at_expiry {
            value.set([low, high], paid(claim.payoff));
            value.set([low.max(jump.origin(0.0)), high], paid(Affine::ZERO));
        } else {
            value.set([low, high], later);
            if date.bermudan {
                let exercise = jump.before(claim.exercise_value_after(interval));
                value.raise([low, high.min(in_the_money(jump))], exercise);
            }
        }
    };
    match claim.barriers.filter(|barriers| barriers.knock == Knock::In) {
        None if at_expiry => {
            value.reset([paid(claim.payoff), paid(Affine::ZERO)], jump.origin(claim.paid_below))
        }
        None => alive(&mut value, EVERYWHERE, OWN),
        Some(barriers) if at_expiry => value.set(EVERYWHERE, paid(barriers.rebates[BELOW])),
        Some(_) => {}
    }
    if let Some(barriers) = claim.barriers.filter(|barriers| barriers.continuous || date.monitored)
    {
        for side in [BELOW, ABOVE].into_iter().filter(|&side| barriers.levels[side].is_finite()) {
            let mut beyond = EVERYWHERE;
            beyond[1 - side] = jump.origin(barriers.levels[side]);
            match barriers.knock {
                Knock::Out => value.set(beyond, paid(barriers.rebates[side])),
                Knock::In => alive(&mut value, beyond, UNDERLYING),
            }
        }
        if barriers.void_below.is_finite() {
            value.set([f64::NEG_INFINITY, jump.origin(barriers.void_below)], paid(Affine::ZERO));
        }
    }

    if !jump.is_proportional() {
        // Where the dividend takes the whole spot, the value is the one at a spot of zero.
        let (side, mut ruined) = (jump.ruin_side(), EVERYWHERE);
        let level = jump.origin(EVERYWHERE[side]);
        ruined[1 - side] = level;
        let limit = value.far_field(EVERYWHERE[side], side).at(level).max(0.0);
        let at_zero = limit * claim.numeraire(claim.spot_at(level));
        value.set(ruined, Branch::Affine(claim.portfolio(at_zero, 0.0)));
    }
    // A dividend only adds to a put that may be exercised after it.
    let gains_by_dividend = claim.orientation() > 0.0 && claim.barriers.is_none();
    if claim.is_american_at(date.time)
        && !claim.knocks_in()
        && (date.pays_dividend() && !gains_by_dividend || date.monitored)
    {
        let exercise = claim.exercise_value(interval, date.time);
        value.raise([f64::NEG_INFINITY, in_the_money(DividendJump::NONE)], exercise);
    }
    value
}

/// Where the holder exercises at the date that ends interval `index`, given the [`value_before`] it.
pub(crate) fn exercised<M: Regrid>(
    claim: &Claim,
    index: usize,
    value: &Piecewise<M>,
) -> Option<[f64; 2]> {
    let interval = &claim.intervals[index];
    let before = claim.exercise_value(interval, interval.date.time);
    let after =
        DividendJump::new(claim, &interval.date).before(claim.exercise_value_after(interval));
    value.extent_of(&[Branch::Affine(before), Branch::Affine(after)])
}
