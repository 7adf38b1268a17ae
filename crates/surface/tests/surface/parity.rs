//! Forwards and discount factors.

use thetagrid_pricing::{Curve, Dividend, Exercise, OptionType};
use thetagrid_surface::{Chain, FitError, Quote};

use crate::{assert_near, flat_market, quotes};

#[test]
fn quotes_alone_give_the_spot_the_forwards_and_the_rates() {
    let market = flat_market().with_rate(Curve::piecewise([(0.5, 0.03), (2.0, 0.05)]));
    let mut quotes = quotes(&market, &[0.02, 0.1, 0.5, 1.0, 2.0], &Exercise::European);
    // Two stale quotes near the money, and a crossed one.
    for (place, bid, ask) in [(56, 2.0, 2.0), (79, -1.5, -1.5), (34, 1.0, 0.0)] {
        let old = quotes[place];
        quotes[place] = old.with_spread(old.bid() + bid, old.ask() + ask);
    }
    let found = Chain::new(quotes).forwards().unwrap();
    assert_near(found.market().spot(), 100.0, 0.01);
    for expiry in found.expiries() {
        let growth = 0.03 * expiry.years + 0.02 * (expiry.years - 0.5).max(0.0);
        assert_near(expiry.forward, 100.0 * (growth - 0.015 * expiry.years).exp(), 0.02);
        assert_near(expiry.discount, (-growth).exp(), 2e-3);
    }
    assert!(found.warnings().is_empty(), "{:?}", found.warnings());
}

#[test]
fn a_spot_is_kept_unless_the_options_disagree() {
    let chain =
        Chain::new(quotes(&flat_market(), &[0.02, 0.1], &Exercise::European)).with_rate(0.04);
    let agreeing = chain.clone().with_spot(100.01).forwards().unwrap();
    assert_eq!((agreeing.market().spot(), agreeing.warnings().len()), (100.01, 0));
    let stale = chain.with_spot(100.5).forwards().unwrap();
    // The spot is extrapolated from two expiries, so it is good to the half spread at the money.
    assert_near(stale.market().spot(), 100.0, 0.015);
    assert!(stale.warnings()[0].contains("the spot is 100.5, but the options imply"));
}

#[test]
fn americans_with_dividends_give_the_borrow_cost() {
    let dividends = [Dividend::cash(0.2, 1.0), Dividend::proportional(0.7, 0.01)];
    let market = flat_market().with_dividends(dividends);
    let chain = Chain::new(quotes(&market, &[0.25, 1.0], &Exercise::American));
    let found =
        chain.with_spot(100.0).with_rate(0.04).with_dividends(dividends).forwards().unwrap();
    found.expiries().iter().for_each(|it| assert_near(it.dividend_yield, 0.015, 5e-4));
}

#[test]
fn one_side_needs_the_spot_and_the_rate_and_swapped_sides_are_refused() {
    let all = quotes(&flat_market(), &[0.5], &Exercise::European);
    let calls = Chain::new(all.iter().copied().filter(|it| it.option_type() == OptionType::Call));
    assert_eq!(calls.forwards().unwrap_err(), FitError::NoForward);
    let found = calls.with_spot(100.0).with_rate(0.04).forwards().unwrap();
    assert_near(found.forward(0.5), 100.0 * 0.02_f64.exp(), 1e-12);

    let swapped = all.iter().map(|it| {
        let side =
            if it.option_type() == OptionType::Put { OptionType::Call } else { OptionType::Put };
        Quote::new(side, it.strike(), 0.5).with_spread(it.bid(), it.ask())
    });
    let swapped = Chain::new(swapped);
    for chain in [swapped.clone(), swapped.with_rate(0.04)] {
        assert_eq!(chain.forwards().unwrap_err(), FitError::NoParity(0.5));
    }
}
