//! Fits to chains whose true market is known.

mod file;
mod fits;
mod parity;

use thetagrid_pricing::{Contract, Exercise, Market, OptionType, Pricer, Request};
use thetagrid_surface::{Quote, forward};

/// The pricer's quotes in `market`: calls and puts at eleven strikes an expiry, out to two and a
/// half deviations. Each spread is 1% of the price and a little, with the truth off its middle.
fn quotes(market: &Market, expiries: &[f64], exercise: &Exercise) -> Vec<Quote> {
    let mut book = Vec::new();
    for (&expiry, step) in expiries.iter().flat_map(|it| (-6..=4).map(move |step| (it, step))) {
        let strike = forward(market, expiry) * (0.08 * f64::from(step) * expiry.sqrt()).exp();
        for side in [OptionType::Call, OptionType::Put] {
            let contract = Contract::new(side, strike, expiry).with_exercise(exercise.clone());
            book.push(Request::new(contract, market.clone()).with_tolerance(1e-5 * market.spot()));
        }
    }
    let prices = Pricer::new().price_book(&book).into_iter().map(|it| it.unwrap().price);
    let quote = |(place, (request, price)): (usize, (&Request, f64))| {
        let (contract, half) = (request.contract(), 0.005 * price + 1e-4 * market.spot());
        let mid = price + 0.3 * half * (place as f64 * 2.4).sin();
        Quote::new(contract.option_type(), contract.strike(), contract.expiry())
            .with_spread((mid - half).max(0.0), mid + half)
            .with_early_exercise(*exercise == Exercise::American)
    };
    book.iter().zip(prices).enumerate().map(quote).collect()
}

fn flat_market() -> Market {
    Market::new(100.0).with_rate(0.04).with_dividend_yield(0.015).with_vol(0.2)
}

fn price(contract: &Contract, market: &Market) -> f64 {
    let request = Request::new(contract.clone(), market.clone());
    Pricer::new().price(&request.with_tolerance(1e-5 * market.spot())).unwrap().price
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}
