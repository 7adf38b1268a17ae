//! The smile that a sweep implies, under a model that has one.

use thetagrid_pricing::{ImpliedVol, Jumps, Payoff, Pricer, PricingError, Request, Valuation};

/// A vol is left out of the picture if the price's error could move it by more than this.
const MOST_DOUBT: f64 = 0.0025;

/// Whether the prices are better seen as a smile. A digital's or a barrier option's imply no one vol.
pub(super) fn has_smile(request: &Request) -> bool {
    let (contract, market) = (request.contract(), request.market());
    (market.vol().is_none() || market.jumps().is_some())
        && contract.payoff() == Payoff::Vanilla
        && contract.barrier().is_none()
}

/// The Black-Scholes vol of each price, in percent, where the price is sharp enough to tell.
pub(super) fn vols(
    request: &Request,
    strikes: &[f64],
    prices: &[Result<Valuation, PricingError>],
) -> Vec<Option<f64>> {
    let market = request.market().clone().with_vol(0.0).with_jumps(Jumps::merton(0.0, 0.0, 0.0));
    let quote = |(&strike, price): (&f64, &Result<Valuation, _>)| {
        let contract = request.contract().clone().with_strike(strike);
        let lognormal = Request::new(contract, market.clone());
        (lognormal, price.as_ref().map_or(f64::NAN, |valuation| valuation.price))
    };
    let quotes: Vec<_> = strikes.iter().zip(prices).map(quote).collect();
    let implied = Pricer::new().with_greeks(true).implied_vols(&quotes);
    let sharp = |(implied, price): (Result<ImpliedVol, _>, &Result<Valuation, _>)| {
        let (implied, error) = (implied.ok()?, price.as_ref().ok()?.error);
        (error < MOST_DOUBT * implied.greeks?.vega).then_some(100.0 * implied.vol)
    };
    implied.into_iter().zip(prices).map(sharp).collect()
}
