//! The American digital, restated as a barrier option.
//!
//! Its holder exercises when the spot touches the strike: the payoff can grow no larger, and may be
//! lost. So the strike is an edge of the domain, at which the value is the payoff.

use super::put::{Barriers, Claim};
use crate::contract::Knock;
use crate::error::PricingError;
use crate::model::black_scholes::{normal_cdf, normal_density};

/// Puts an edge at the strike of an American digital, and leaves any other claim as it is.
pub(crate) fn end_at_strike(claim: &mut Claim, is_lognormal: bool) -> Result<(), PricingError> {
    if !(claim.american && claim.is_digital()) {
        return Ok(());
    }
    let refuse = |with, remedy| Err(PricingError::unsupported("an American digital", with, remedy));
    if claim.exercise_from > 0.0 {
        return refuse("exercise_from", "use Bermudan exercise with many dates");
    }
    let mut barriers = claim.barriers.unwrap_or(Barriers {
        levels: [f64::NEG_INFINITY, f64::INFINITY],
        rebates: Default::default(),
        knock: Knock::Out,
        continuous: true,
        void_below: f64::NEG_INFINITY,
    });
    if barriers.knock == Knock::In
        || !barriers.continuous
        || barriers.rebates[0] != Default::default()
    {
        let remedy = "use a continuously watched knock-out without rebate, or Bermudan exercise";
        return refuse("a knock-in, a rebate or monitoring dates", remedy);
    }
    let waiting_gain = waiting_gain(claim);
    if waiting_gain > 0.0 && !(is_lognormal && exercises_on_touch(claim, waiting_gain)) {
        let with = "a negative rate or yield that may make it pay to wait at the strike";
        return refuse(with, "use Bermudan exercise with many dates");
    }

    let today = claim.position(claim.spot);
    if today <= barriers.levels[0] || today >= barriers.levels[1] {
        return Ok(());
    }
    if today > 0.0 {
        (claim.american, claim.exercisable_today) = (false, false);
        if barriers.levels[0] <= 0.0 {
            barriers.void_below = barriers.levels[0];
            (barriers.levels[0], barriers.rebates[0]) = (0.0, claim.payoff);
        }
    } else if waiting_gain == 0.0 {
        // Exercised at once, which is to say knocked out already with the payoff as rebate.
        (barriers.levels[0], barriers.rebates[0]) = (0.0, claim.payoff);
    } else if barriers.levels[1] >= 0.0 {
        (barriers.levels[1], barriers.rebates[1]) = (0.0, claim.payoff);
    }
    claim.barriers = Some(barriers);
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

/// A sufficient condition under Black-Scholes: the value falls out of the money faster than it rises into it.
fn exercises_on_touch(claim: &Claim, waiting_gain: f64) -> bool {
    claim.intervals.iter().all(|interval| {
        let coefficients = interval.coefficients;
        let inward = (coefficients.diffusion - coefficients.drift()).max(0.0)
            * (claim.expiry() / (2.0 * coefficients.diffusion)).sqrt();
        let falling = 2.0 * (normal_density(inward) - inward * normal_cdf(-inward));
        !interval.date.pays_dividend() && falling > 2.0 * waiting_gain * (1.0 + inward)
    })
}
