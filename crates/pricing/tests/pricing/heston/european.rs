//! The price, its estimate and the greeks, against the Fourier integral.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use thetagrid_pricing::{Pricer, PricingError};

use super::{Case, SKEWED};

/// Seeded contracts from the ranges that markets calibrate to, or from far beyond them.
fn cases(count: usize, is_harsh: bool) -> Vec<Case> {
    let mut rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut even =
        |low: f64, high: f64| low + (high - low) * f64::from(rng.next_u32()) / f64::from(u32::MAX);
    let draw = |_| {
        let ranges = match is_harsh {
            false => [(0.1, 2.0), (0.009, 0.27), (0.5, 4.0), (0.02, 0.15), (0.2, 1.0)],
            true => [(0.003, 15.0), (1e-4, 1.0), (0.1, 15.0), (0.005, 0.4), (0.03, 2.0)],
        };
        let [expiry, v0, kappa, theta, xi] =
            ranges.map(|(low, high): (f64, f64)| even(low.ln(), high.ln()).exp());
        let rho = if is_harsh { even(-1.3, 0.9).max(-0.95) } else { even(-0.9, 0.3) };
        let (is_call, rate, dividend_yield) =
            (even(0.0, 1.0) < 0.5, even(-0.01, 0.08), even(0.0, 0.06));
        let case =
            Case { is_call, expiry, rate, dividend_yield, v0, kappa, theta, xi, rho, ..SKEWED };
        Case { strike: case.spot * (even(-1.5, 1.5) * case.deviation()).exp(), ..case }
    };
    (0..count).map(draw).collect()
}

fn assert_book_holds(cases: &[Case], tolerance: f64) {
    let book: Vec<_> = cases.iter().map(|case| case.request().with_tolerance(tolerance)).collect();
    let mut uncovered = 0;
    for (case, valuation) in cases.iter().zip(Pricer::new().price_book(&book)) {
        let valuation = valuation.unwrap_or_else(|error| panic!("{case:?}: {error}"));
        let error = (valuation.price - case.exact()).abs();
        assert!(error <= tolerance, "{case:?} is off by {error:e}: {valuation:?}");
        uncovered += usize::from(error > valuation.error);
    }
    assert!(uncovered <= cases.len() / 50, "{uncovered} estimates fall short");
}

#[test]
fn ordinary_contracts_hold() {
    assert_book_holds(&cases(100, false), 1e-3);
}

#[test]
fn harsh_contracts_hold() {
    assert_book_holds(&cases(50, true), 3e-3);
}

#[test]
#[ignore = "a minute's work in a release build"]
fn thousands_of_contracts_hold() {
    assert_book_holds(&cases(2000, false), 1e-3);
    assert_book_holds(&cases(300, false), 1e-4);
    assert_book_holds(&cases(500, true), 3e-3);
}

#[test]
fn parameters_at_the_ends_of_their_ranges_hold() {
    let ends = [
        Case { xi: 0.0, ..SKEWED },
        Case { xi: 0.0, kappa: 0.0, ..SKEWED },
        Case { xi: 0.0, kappa: 50.0, v0: 0.5, ..SKEWED },
        Case { kappa: 0.0, ..SKEWED },
        Case { theta: 0.0, ..SKEWED },
        Case { v0: 0.0, ..SKEWED },
        Case { rho: 1.0, xi: 0.2, ..SKEWED },
        Case { rho: -1.0, xi: 0.2, ..SKEWED },
        Case { expiry: 1e-5, strike: 100.02, ..SKEWED },
        Case { expiry: 30.0, is_call: true, rho: -0.3, ..SKEWED },
        Case { strike: 1.0, is_call: true, ..SKEWED },
        Case { strike: 1000.0, ..SKEWED },
    ];
    assert_book_holds(&ends, 1e-3);
}

#[test]
fn greeks_match_bumps_of_the_integral() {
    let cases = cases(12, false);
    let book: Vec<_> = cases.iter().map(|case| case.request()).collect();
    let plain = Pricer::new().price_book(&book);
    for ((case, valuation), plain) in
        cases.into_iter().zip(Pricer::new().with_greeks(true).price_book(&book)).zip(plain)
    {
        let (valuation, h) = (valuation.unwrap(), 1e-4);
        assert_eq!(valuation.price, plain.unwrap().price);
        let greeks = valuation.greeks.unwrap();
        let slope =
            |bumped: &dyn Fn(f64) -> Case| (bumped(h).exact() - bumped(-h).exact()) / (2.0 * h);
        let at = |shift: f64| Case { spot: case.spot + shift, ..case };
        assert!((greeks.delta - slope(&at)).abs() < 2e-4, "{case:?}");
        for (found, exact, floor) in [
            (
                greeks.gamma,
                (at(0.05).exact() - 2.0 * case.exact() + at(-0.05).exact()) / 0.0025,
                1e-5,
            ),
            (greeks.theta, slope(&|h| Case { expiry: case.expiry - h, ..case }), 2e-3),
            (greeks.vega, slope(&|h| Case { v0: (case.v0.sqrt() + h).powi(2), ..case }), 2e-3),
            (greeks.rho, slope(&|h| Case { rate: case.rate + h, ..case }), 2e-3),
        ] {
            assert!(
                (found - exact).abs() <= 2e-3 * exact.abs() + floor,
                "{case:?}: {found} for {exact}"
            );
        }
    }
}

#[test]
fn one_ladder_prices_every_strike() {
    let mut strikes: Vec<f64> = (50..=150).map(f64::from).collect();
    strikes.insert(3, -1.0);
    let mut work = Vec::new();
    for (&strike, outcome) in strikes.iter().zip(Pricer::new().sweep(&SKEWED.request(), &strikes)) {
        if strike < 0.0 {
            assert!(matches!(outcome, Err(PricingError::Invalid { field: "strike", .. })));
            continue;
        }
        let valuation = outcome.unwrap();
        assert!((valuation.price - Case { strike, ..SKEWED }.exact()).abs() < 1e-3, "at {strike}");
        work.push(valuation.work);
    }
    assert!(work.iter().all(|&each| each == work[0] && each < 5_000_000), "{}", work[0]);
}
