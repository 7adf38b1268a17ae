//! The American digital, restated as a barrier option.
//!
//! Its holder exercises when the spot touches the strike: the payoff can grow no larger, and may be
//! lost. So the strike is an edge of the domain, at which the value is the payoff.

use super::claim::{Claim, Corridor};
use crate::closed_form::{normal_cdf, normal_density};
use crate::{Knock, PricingError};

/// Puts an edge at the strike of an American digital, and leaves any other claim as it is.
pub(crate) fn end_at_strike(claim: &mut Claim) -> Result<(), PricingError> {
    if !(claim.american && claim.is_digital()) {
        return Ok(());
    }
    let refuse = |with, remedy| Err(PricingError::unsupported("an American digital", with, remedy));
    let mut corridor = claim.corridor.unwrap_or(Corridor {
        levels: [f64::NEG_INFINITY, f64::INFINITY],
        rebates: Default::default(),
        knock: Knock::Out,
        continuous: true,
        void_below: f64::NEG_INFINITY,
    });
    if corridor.knock == Knock::In
        || !corridor.continuous
        || corridor.rebates[0] != Default::default()
    {
        let remedy = "use a continuously watched knock-out without rebate, or Bermudan exercise";
        return refuse("a knock-in, a rebate or monitoring dates", remedy);
    }
    let waiting_gain = waiting_gain(claim);
    if waiting_gain > 0.0 && !exercises_on_touch(claim, waiting_gain) {
        let with = "a negative rate or yield that may make it pay to wait at the strike";
        return refuse(with, "use Bermudan exercise with many dates");
    }

    let today = claim.position(claim.spot);
    if today <= corridor.levels[0] || today >= corridor.levels[1] {
        return Ok(());
    }
    if today > 0.0 {
        (claim.american, claim.exercisable_today) = (false, false);
        if corridor.levels[0] <= 0.0 {
            corridor.void_below = corridor.levels[0];
            (corridor.levels[0], corridor.rebates[0]) = (0.0, claim.payoff);
        }
    } else if waiting_gain == 0.0 {
        // Exercised at once, which is to say knocked out already with the payoff as rebate.
        (corridor.levels[0], corridor.rebates[0]) = (0.0, claim.payoff);
    } else if corridor.levels[1] >= 0.0 {
        (corridor.levels[1], corridor.rebates[1]) = (0.0, claim.payoff);
    }
    claim.corridor = Some(corridor);
    Ok(())
}

/// The most by which the payoff's value can grow by waiting, as a share of itself.
fn waiting_gain(claim: &Claim) -> f64 {
    let gains = claim.intervals.iter().map(|interval| {
        let gain = interval.coefficients.exercise_gain(claim.payoff);
        (-gain.at_exp(1.0) / claim.payoff.at_exp(1.0)).max(0.0) * interval.length()
    });
    gains.sum::<f64>().exp_m1()
}

/// A sufficient condition: the value falls out of the money faster than it rises into it.
fn exercises_on_touch(claim: &Claim, waiting_gain: f64) -> bool {
    claim.intervals.iter().all(|interval| {
        let coefficients = interval.coefficients;
        let inward = (coefficients.diffusion - coefficients.drift()).max(0.0)
            * (claim.expiry() / (2.0 * coefficients.diffusion)).sqrt();
        let falling = 2.0 * (normal_density(inward) - inward * normal_cdf(-inward));
        !interval.date.pays_dividend() && falling > 2.0 * waiting_gain * (1.0 + inward)
    })
}
