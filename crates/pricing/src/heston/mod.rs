//! Heston's model on a grid in the spot and the variance.
//!
//! [`Pricer`] prices under it to a tolerance, once the market
//! [has the model](crate::Market::with_heston). [`Grid`] runs one grid of a given size, to compare
//! solvers on.

// `ladder` and `track` control the error. Each `grid` lies in one `domain`, which `model` sizes.
// On it, `problem` and `schedule` state the steps of `operator`, either `adi` (with `explicit`,
// `lines` and `exercise`) or `coupled` takes them, and `surface` reads the result.
mod adi;
mod coupled;
mod domain;
mod exercise;
mod explicit;
mod grid;
mod ladder;
mod lines;
mod model;
mod operator;
mod packs;
mod problem;
mod schedule;
mod surface;
mod track;

use rayon::prelude::*;

pub use grid::{Grid, Measurement};

use crate::pricer::Outcome;
use crate::validate::SAME_TIME;
use crate::{
    Contract, Exercise, Heston, Knock, Observation, Payoff, Pricer, PricingError, Request,
    Valuation,
};

/// With a smaller deviation of the log of the spot, a mesh's nodes would be lost in rounding.
const LEAST_DEVIATION: f64 = 1e-8;

/// Prices a valid `request` at each of `strikes`.
pub(crate) fn price(
    pricer: &Pricer,
    request: &Request,
    model: Heston,
    strikes: &[f64],
) -> Vec<Outcome> {
    let together = |strikes: &[f64]| {
        ladder::climb(request, model, strikes, pricer.greeks, pricer.solver)
            .unwrap_or_else(|error| vec![Err(error); strikes.len()])
    };
    match check(request, model) {
        Err(error) => vec![Err(error); strikes.len()],
        Ok(()) if is_settled(request, model) => {
            strikes.iter().map(|&strike| settled(pricer, request, model, strike)).collect()
        }
        Ok(()) if strikes.is_empty() => Vec::new(),
        // The price scales with the spot and the strike, unless a barrier stays behind.
        Ok(()) if strikes.len() == 1 || request.contract.barrier.is_none() => together(strikes),
        Ok(()) => strikes.par_chunks(1).flat_map_iter(together).collect(),
    }
}

/// Refuses parameters that are out of range, and terms that the grid cannot honour.
fn check(request: &Request, model: Heston) -> Result<(), PricingError> {
    let Request { contract, market, .. } = request;
    model.validate(contract.expiry)?;
    let barrier = contract.barrier;
    let is_due = |time: f64| 0.0 < time && time <= contract.expiry * (1.0 + SAME_TIME);
    let refusals = [
        (contract.payoff != Payoff::Vanilla, "a payoff other than vanilla", "give a vol instead"),
        (
            market.dividends.iter().any(|dividend| is_due(dividend.time)),
            "dividends",
            "give them as a yield, or give a vol instead",
        ),
        (
            barrier.is_some_and(|barrier| barrier.knock == Knock::In),
            "knock in",
            "price a European as the vanilla less the knock-out, or give a vol instead",
        ),
        (
            barrier.is_some_and(|barrier| barrier.monitoring != Observation::Continuous),
            "monitoring on dates",
            "leave monitoring empty to watch continuously, or give a vol instead",
        ),
    ];
    match refusals.into_iter().find(|(applies, ..)| *applies) {
        Some((_, feature, remedy)) => {
            Err(PricingError::unsupported(feature, "a Heston model", remedy))
        }
        None => Ok(()),
    }
}

/// Whether nothing is left to chance: there is no time, no variance, or no option any more.
fn is_settled(request: &Request, model: Heston) -> bool {
    model.deviation(request.contract.expiry) < LEAST_DEVIATION
        || request.contract.barrier.is_some_and(|barrier| barrier.is_reached(request.market.spot))
}

/// The price when it [is settled](is_settled), which is that of any model with the same variance.
fn settled(pricer: &Pricer, request: &Request, model: Heston, strike: f64) -> Outcome {
    let contract = request.contract.clone().with_strike(strike);
    let deviation = model.deviation(contract.expiry).min(LEAST_DEVIATION);
    let certain = Request::new(contract, request.market.clone().with_vol(0.0));
    let valuation = pricer.price(&certain.with_tolerance(request.tolerance()))?;
    let error = valuation.error + deviation * request.market.spot;
    Valuation { error, ..valuation }.within(request.tolerance())
}

fn exercises_today(contract: &Contract) -> bool {
    match &contract.exercise {
        Exercise::European => false,
        Exercise::American => true,
        Exercise::Bermudan(times) => {
            times.iter().any(|time| time.abs() <= SAME_TIME * contract.expiry)
        }
    }
}
