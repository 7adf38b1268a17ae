//! Implied vols: a root [search](super::search) over the pricer.

use super::search::Search;
use super::worker::Worker;
use crate::contract::Payoff;
use crate::error::PricingError;
use crate::model::Model;
use crate::refine::Settings;
use crate::request::Request;
use crate::sensitivity::Wanted;
use crate::validate::validate;
use crate::valuation::ImpliedVol;

pub(super) async fn implied_vol(
    worker: &Worker,
    request: &Request,
    quote: f64,
) -> Result<ImpliedVol, PricingError> {
    check(request, quote)?;
    let (plain, mut trial) =
        (Settings { wanted: Wanted::Price, ..worker.settings }, request.clone());
    trial.market.model = Model::BlackScholes(0.0.into());
    let floor = worker.refine(&trial, &plain, None).await?.price;
    let mut search = Search::new(request, quote, floor)?;
    let vol = loop {
        (trial.market.model, trial.tolerance) =
            (Model::BlackScholes(search.vol.into()), Some(search.accuracy));
        let valuation = worker.refine(&trial, &plain, None).await?;
        if let Some(vol) = search.advance(valuation.price, valuation.error)? {
            break vol;
        }
    };
    if !worker.settings.wanted.has_greeks() {
        return Ok(ImpliedVol { vol, greeks: None });
    }
    (trial.market.model, trial.tolerance) = (Model::BlackScholes(vol.into()), request.tolerance);
    let mut outcome = worker.price(&trial).await;
    if let Err(PricingError::GreekNotSettled { vol: implied, .. }) = &mut outcome {
        *implied = Some(vol);
    }
    Ok(ImpliedVol { vol, greeks: outcome?.greeks })
}

fn check(request: &Request, quote: f64) -> Result<(), PricingError> {
    let refuse = |with, remedy| Err(PricingError::unsupported("an implied vol", with, remedy));
    if request.contract.payoff != Payoff::Vanilla {
        return refuse("a digital or Asian payoff", "quote a vanilla option");
    }
    if request.contract.barrier.is_some() {
        return refuse("a barrier", "several vols may fit such a quote; quote a vanilla option");
    }
    if let Some(model) = request.market.beyond_black_scholes() {
        return refuse(model, "leave the model's parameters out");
    }
    validate(request)?;
    if request.contract.expiry == 0.0 {
        return Err(PricingError::invalid(
            "expiry",
            0.0,
            "an option that expires now has no implied vol",
        ));
    }
    if quote >= 0.0 && quote.is_finite() {
        Ok(())
    } else {
        Err(PricingError::invalid("quote", quote, "it must be a price of zero or more"))
    }
}
