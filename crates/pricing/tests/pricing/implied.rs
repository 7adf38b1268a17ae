//! Implied vols, and the quotes that have none.

use approx::abs_diff_eq;
use thetagrid_pricing::{ImpliedVol, Pricer, PricingError};
use thetagrid_reference::{Case, Draw, call, cash, draws, flat, flat_vol, formulas, put};

use crate::greeks::assert_greeks_near;

fn implied(case: &Case, quote: f64) -> Result<ImpliedVol, PricingError> {
    Pricer::new().implied_vols(&[(case.request(), quote)]).remove(0)
}

/// Each quote has a vol that gives it back, unless it has no time value.
fn assert_round_trip(cases: &[Case], price: fn(&Case) -> f64) {
    let quotes: Vec<_> = cases.iter().map(|case| (case.request(), price(case))).collect();
    for ((case, (_, quote)), found) in
        cases.iter().zip(&quotes).zip(Pricer::new().implied_vols(&quotes))
    {
        let vol = match found {
            Ok(found) => found.vol,
            Err(PricingError::QuoteAtFloor { .. }) => 0.0,
            Err(error) => panic!("{case}: {error}"),
        };
        let again = price(&Case { model: flat_vol(vol), ..case.clone() });
        assert!(
            abs_diff_eq!(again, quote, epsilon = 1.2 * case.tol),
            "{case}: {quote}, but {again} at {vol}"
        );
    }
}

#[test]
fn a_european_quote_gives_the_vol_of_the_closed_form() {
    let cases = draws(70, 200, |draw| {
        let case = draw.extreme_vanilla();
        Case { strike: draw.level(&case, -3.5, 3.5), ..case }
    });
    assert_round_trip(&cases, formulas::european);
}

#[test]
fn price_to_vol_to_price_closes_under_both_dividend_models() {
    for (seed, escrowed) in [(71, false), (72, true)] {
        let cases = draws(seed, 30, |draw| {
            let vanilla = draw.vanilla();
            let case = draw.maybe(0.3, vanilla.clone(), Draw::with_curves);
            let case = draw.with_any_exercise(case);
            Case { escrowed, model: vanilla.model, tol: 1e-3, ..draw.with_dividends(case) }
        });
        assert_round_trip(&cases, |case| Case { tol: 0.1 * case.tol, ..case.clone() }.price());
    }
}

#[test]
fn american_quotes_near_the_exercise_boundary_and_at_extreme_vols_have_a_vol() {
    let mut cases = draws(73, 30, |draw| Case { tol: 1e-3, ..draw.extreme_vanilla().american() });
    cases.extend((0..8).map(|i| Case { spot: 70.0 + f64::from(i), ..put().american() }));
    assert_round_trip(&cases, |case| Case { tol: 0.1 * case.tol, ..case.clone() }.price());
}

#[test]
fn greeks_are_taken_at_the_implied_vol() {
    let case = Case { dividends: vec![cash(0.4, 2.0)], ..put().american() };
    let quote = (Case { model: flat_vol(0.9), ..case.clone() }.request(), case.price());
    let found = Pricer::new().with_greeks(true).implied_vols(&[quote]).remove(0).unwrap();
    assert_greeks_near(&case, found.greeks.unwrap(), case.greeks(), 1.0);
}

#[test]
fn a_quote_outside_the_no_arbitrage_bounds_gets_the_bound() {
    let deep = Case { spot: 60.0, ..put() };
    let european_floor = 100.0 * (-0.05_f64).exp() - 60.0 * (-0.02_f64).exp();
    for (case, want) in [(deep.american(), 40.0), (deep.clone(), european_floor)] {
        let below = implied(&case, want - 0.01);
        assert!(
            matches!(below, Err(PricingError::QuoteBelowFloor { floor, .. }) if abs_diff_eq!(floor, want, epsilon = 1e-9))
        );
        let at = implied(&case, want);
        assert!(
            matches!(at, Err(PricingError::QuoteAtFloor { floor, .. }) if abs_diff_eq!(floor, want, epsilon = 1e-9))
        );
        assert!(implied(&case, want + 0.01).is_ok());
    }
    let caps = [
        (deep.american(), 100.0),
        (deep, 100.0 * (-0.05_f64).exp()),
        (call(), 100.0 * (-0.02_f64).exp()),
    ];
    for (case, want) in caps {
        let above = implied(&case, want + 0.01);
        assert!(
            matches!(above, Err(PricingError::QuoteAboveCap { cap, .. }) if abs_diff_eq!(cap, want, epsilon = 1e-9))
        );
        assert!(implied(&Case { tol: 1e-3, ..case }, 0.9 * want).is_ok());
    }
}

#[test]
fn the_cap_of_a_call_falls_with_its_dividends() {
    let case =
        Case { dividends: vec![cash(0.5, 20.0)], escrowed: true, carry: flat(0.0), ..call() };
    let want = 100.0 - case.escrow(0.0);
    let above = implied(&case, 90.0);
    assert!(
        matches!(above, Err(PricingError::QuoteAboveCap { cap, .. }) if abs_diff_eq!(cap, want, epsilon = 1e-3)),
        "{above:?}"
    );
}

#[test]
fn a_quote_that_is_no_price_is_refused_by_name() {
    for quote in [f64::NAN, f64::INFINITY, -1.0] {
        assert!(matches!(
            implied(&put(), quote),
            Err(PricingError::Invalid { field: "quote", .. })
        ));
    }
    assert!(matches!(implied(&put(), 0.0), Err(PricingError::QuoteAtFloor { .. })));
    let expired = implied(&Case { expiry: 0.0, ..put() }, 1.0);
    assert!(matches!(expired, Err(PricingError::Invalid { field: "expiry", .. })));
}
