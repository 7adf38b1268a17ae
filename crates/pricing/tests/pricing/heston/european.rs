//! The price, its estimate and the greeks, against the Fourier integral.

use approx::abs_diff_eq;
use thetagrid_pricing::{OptionType, Payoff, Pricer, PricingError};
use thetagrid_reference::{Case, Draw, Heston, Score, Source, draws, fourier};

use super::{SKEW, skewed, vanilla};
use crate::accuracy::assert_within_tol;

#[track_caller]
fn assert_book_holds(cases: &[Case], tol: f64) -> Score {
    let cases: Vec<Case> = cases.iter().map(|case| Case { tol, ..case.clone() }).collect();
    assert_within_tol(&cases, Source::Fourier)
}

#[test]
fn ordinary_contracts_hold() {
    assert_book_holds(&draws(90, 100, Draw::heston_vanilla), 1e-3);
}

#[test]
fn harsh_contracts_hold() {
    assert_book_holds(&draws(91, 50, Draw::extreme_heston_vanilla), 3e-3);
}

#[test]
#[ignore = "a minute's work in a release build"]
fn thousands_of_contracts_hold() {
    assert_book_holds(&draws(92, 2000, Draw::heston_vanilla), 1e-3);
    assert_book_holds(&draws(93, 300, Draw::heston_vanilla), 1e-4);
    assert_book_holds(&draws(94, 500, Draw::extreme_heston_vanilla), 3e-3);
}

#[test]
fn parameters_at_the_ends_of_their_ranges_hold() {
    let ends = [
        skewed().under(Heston { xi: 0.0, ..SKEW }),
        skewed().under(Heston { xi: 0.0, kappa: 0.0, ..SKEW }),
        skewed().under(Heston { xi: 0.0, kappa: 50.0, v0: 0.5, ..SKEW }),
        skewed().under(Heston { kappa: 0.0, ..SKEW }),
        skewed().under(Heston { theta: 0.0, ..SKEW }),
        skewed().under(Heston { v0: 0.0, ..SKEW }),
        skewed().under(Heston { rho: 1.0, xi: 0.2, ..SKEW }),
        skewed().under(Heston { rho: -1.0, xi: 0.2, ..SKEW }),
        Case { expiry: 1e-5, strike: 100.02, ..skewed() },
        Case {
            expiry: 30.0,
            side: OptionType::Call,
            ..skewed().under(Heston { rho: -0.3, ..SKEW })
        },
        Case { strike: 1.0, side: OptionType::Call, ..skewed() },
        Case { strike: 1000.0, ..skewed() },
    ];
    assert_eq!(assert_book_holds(&ends, 1e-3).too_low, [""; 0]);
}

#[test]
fn greeks_match_bumps_of_the_integral() {
    let cases = draws(95, 12, Draw::heston_vanilla);
    let book: Vec<_> = cases.iter().map(|case| case.request()).collect();
    let plain = Pricer::new().price_book(&book);
    for ((case, valuation), plain) in
        cases.into_iter().zip(Pricer::new().with_greeks(true).price_book(&book)).zip(plain)
    {
        let (valuation, h) = (valuation.unwrap(), 1e-4);
        assert_eq!(valuation.price, plain.unwrap().price);
        let greeks = valuation.greeks.unwrap();
        let slope = |bumped: &dyn Fn(f64) -> Case| {
            (fourier::european(&bumped(h)) - fourier::european(&bumped(-h))) / (2.0 * h)
        };
        let at = |shift: f64| Case { spot: case.spot + shift, ..case.clone() };
        assert!(abs_diff_eq!(greeks.delta, slope(&at), epsilon = 2e-4), "{case}");
        for (found, exact, floor) in [
            (
                greeks.gamma,
                (fourier::european(&at(0.05)) - 2.0 * fourier::european(&case)
                    + fourier::european(&at(-0.05)))
                    / 0.0025,
                1e-5,
            ),
            (greeks.theta, slope(&|h| Case { expiry: case.expiry - h, ..case.clone() }), 2e-3),
            (
                greeks.vega,
                slope(&|h| {
                    case.under(Heston {
                        v0: (case.heston().v0.sqrt() + h).powi(2),
                        ..case.heston()
                    })
                }),
                2e-3,
            ),
            (
                greeks.rho,
                slope(&|h| Case { rate: case.rate.map(|rate| rate + h), ..case.clone() }),
                2e-3,
            ),
        ] {
            assert!(
                abs_diff_eq!(found, exact, epsilon = 2e-3 * exact.abs() + floor),
                "{case}: {found} for {exact}"
            );
        }
    }
}

#[test]
fn one_ladder_prices_every_strike() {
    let mut strikes: Vec<f64> = (50..=150).map(f64::from).collect();
    strikes.insert(3, -1.0);
    let mut work = Vec::new();
    for (&strike, outcome) in strikes.iter().zip(Pricer::new().sweep(&skewed().request(), &strikes))
    {
        if strike < 0.0 {
            assert!(matches!(outcome, Err(PricingError::Invalid { field: "strike", .. })));
            continue;
        }
        let valuation = outcome.unwrap();
        assert!(
            abs_diff_eq!(
                valuation.price,
                fourier::european(&Case { strike, ..skewed() }),
                epsilon = 1e-3
            ),
            "at {strike}"
        );
        work.push(valuation.work);
    }
    assert!(work.iter().all(|&each| each == work[0] && each < 5_000_000), "{}", work[0]);
}

#[test]
fn three_levels_that_agree_by_chance_are_not_believed() {
    let numbers = [0.05156, 0.02496, 0.2296, 0.552, 0.141, 0.5548, -0.8453];
    assert_book_holds(&[vanilla(OptionType::Put, 133.5, 0.4578, numbers)], 1e-3);

    let numbers = [0.007404, 0.01345, 0.1313, 1.268, 0.03304, 0.8345, -0.8892];
    assert_book_holds(&[vanilla(OptionType::Put, 101.3, 0.7125, numbers)], 1e-3);

    let numbers = [0.02257, 0.006327, 0.04804, 0.6404, 0.03954, 0.2139, -0.3091];
    let call = vanilla(OptionType::Call, 102.4, 1.011, numbers);
    assert_book_holds(&[Case { payoff: Payoff::Asset, ..call }], 1e-3);

    let numbers = [0.054062, 0.020667, 0.23105, 2.4291, 0.044931, 0.87363, -0.71158];
    let american = vanilla(OptionType::Call, 113.67, 0.7, numbers).american();
    let found = Pricer::new().price(&american.request()).unwrap();
    // Exercise earns next to nothing where the interest on the strike is so far above the yield.
    let exact = fourier::european(&vanilla(OptionType::Call, 113.67, 0.7, numbers));
    assert!((found.price - exact).abs() <= 1e-3, "{found:?} for {exact}");

    let numbers = [0.04309, 0.03807, 0.06538, 0.8264, 0.02527, 0.2145, -0.2192];
    let call = vanilla(OptionType::Call, 102.4, 0.7994, numbers);
    let later = |years| fourier::european(&Case { expiry: call.expiry - years, ..call.clone() });
    let greeks = Pricer::new().with_greeks(true).price(&call.request()).unwrap().greeks.unwrap();
    let exact = (later(1e-4) - later(-1e-4)) / 2e-4;
    assert!((greeks.theta - exact).abs() <= greeks.theta_error, "{greeks:?} for {exact}");
}
