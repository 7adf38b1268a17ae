//! The references against one another and against published values. The pricer takes no part.

use approx::{abs_diff_eq, assert_abs_diff_eq};
use thetagrid_pricing::{Observation, OptionType, Payoff};
use thetagrid_reference::{
    Case, Heston, Jumps, Model, Reference, Score, Sizes, Smile, Source, allowed_too_low, call,
    cash, flat, flat_vol, formulas, fourier, plain, put,
};

use crate::accuracy::fresh;

/// The plain solver must reach `accuracy`, and be right to within it and `want`'s own error.
#[track_caller]
fn assert_plain(case: &Case, accuracy: f64, want: f64, want_error: f64) {
    let got = plain::price(case, accuracy);
    let is_right = abs_diff_eq!(got.value, want, epsilon = accuracy + want_error);
    assert!(is_right && got.error <= accuracy, "{case}: got {got:?}, want {want}");
}

#[test]
fn the_plain_solver_agrees_with_closed_forms() {
    for case in ["knock-out", "knock-in", "escrowed"].into_iter().flat_map(|name| fresh(name, 2)) {
        assert_plain(&case, 2e-5, formulas::price(&case), 0.0);
    }
}

#[test]
fn the_plain_solvers_agree_with_published_values() {
    // Fusai, Abrahams and Sgarra (2006); Linetsky (2004); Forsyth and Vetzal (2002), to 7e-5.
    let base = Case { carry: flat(0.0), rate: flat(0.1), ..call() };
    let watched = Case { lower: Some(95.0), monitoring: Observation::Dates(25), ..base.clone() };
    assert_plain(&Case { expiry: 0.5, model: flat_vol(0.2), ..watched }, 1.5e-5, 6.63156, 5e-6);
    let asian = Case { payoff: Payoff::Asian(Observation::Continuous), ..base.clone() };
    let asian = Case { rate: flat(0.05), model: flat_vol(0.5), ..asian };
    assert_plain(&asian, 2e-5, 50.0 * 0.246_415_690_5, 0.0);
    let american =
        Case { side: OptionType::Put, expiry: 0.25, model: flat_vol(0.8), ..base.american() };
    assert_plain(&american, 3e-5, 14.67882, 7e-5);
    // Fang and Oosterlee (2011).
    assert_plain(&crate::heston::published().american(), 5e-5, 0.520030, 2e-5);
}

#[test]
fn the_fourier_integral_gives_benchop_s_values() {
    // Von Sydow and others (2015), problem 4.
    let model = Heston { v0: 0.0225, kappa: 2.0, theta: 0.0225, xi: 0.25, rho: -0.5 };
    for (spot, published) in [(90.0, 2.30253584281), (100.0, 7.37983249615), (110.0, 14.9740052771)]
    {
        let case = Case { spot, rate: flat(0.03), carry: flat(0.0), ..call().under(model) };
        assert_abs_diff_eq!(fourier::european(&case), published, epsilon = 1e-8);
    }
}

#[test]
fn the_references_for_jumps_and_local_vol_give_published_values() {
    // Von Sydow and others (2015), problem 5; d'Halluin, Forsyth and Vetzal (2005), to 1e-6.
    let merton = |intensity, mean, vol| Some(Jumps { intensity, sizes: Sizes::Merton(mean, vol) });
    let base = Case { rate: flat(0.03), carry: flat(0.0), model: flat_vol(0.15), ..call() };
    let benchop = Case { jumps: merton(0.4, -0.5, 0.4), ..base.clone() };
    assert_abs_diff_eq!(fourier::european(&benchop), 14.336_250_885, epsilon = 1e-8);
    assert_plain(&benchop, 5e-4, 14.336_250_885, 0.0);
    let jumps = Some(Jumps { intensity: 0.1, sizes: Sizes::Kou(0.3445, 3.0465, 3.0775) });
    let kou = Case { jumps, expiry: 0.25, rate: flat(0.05), ..base.clone() };
    assert_abs_diff_eq!(fourier::european(&kou), 3.973_479, epsilon = 1e-6);
    // Toivanen (2008).
    assert_plain(&Case { side: OptionType::Put, ..kou.american() }, 2e-4, 2.807_879, 2e-5);
    // Davydov and Linetsky (2001), table 1.
    let cev =
        Smile { centre: 100.0, level: 0.25, skew: 0.0, steepness: 0.0, power: -1.0, fading: 0.0 };
    let cev =
        Case { model: Model::LocalVol(cev), strike: 95.0, expiry: 0.5, rate: flat(0.1), ..base };
    assert_plain(&cev, 2e-5, 12.7426, 5e-5);
}

#[test]
fn the_plain_heston_solver_agrees_with_the_fourier_integral() {
    let skewed = crate::heston::skewed();
    let asset = Case { payoff: Payoff::Asset, side: OptionType::Call, ..skewed.clone() };
    for (case, accuracy) in [
        (Case { payoff: Payoff::Cash(1.0), ..skewed.clone() }, 3e-4),
        (Case { spot: 1.0, strike: 1.1, ..asset }, 3e-4),
        (Case { dividends: vec![cash(0.3, 4.0)], escrowed: true, ..skewed }, 1e-3),
    ] {
        assert_plain(&case, accuracy, fourier::european(&case), 0.0);
    }
}

/// The values are SciPy's `binom.isf(1e-4, rows, 0.005)`.
#[test]
fn the_allowance_for_low_estimates_is_a_binomial_quantile() {
    assert_eq!([10, 200, 2_000, 1_000_000].map(allowed_too_low), [2, 6, 24, 5264]);
}

#[test]
fn a_score_counts_what_is_wrong() {
    let (case, mut score) = (put(), Score::of(&[Case { spot: -1.0, ..put() }], Source::ClosedForm));
    let got = case.outcome().unwrap();
    for (shift, error) in [(0.0, 0.0), (0.99, 0.0), (-2.5, 0.0), (2.5, 3.0)] {
        let want = Reference { value: got.price + shift * case.tol, error: error * case.tol };
        score.add(&case, Ok((got, want)));
    }
    let counts = [&score.not_ok, &score.beyond_tol, &score.too_low].map(Vec::len);
    assert_eq!((score.rows, counts, score.blunt), (5, [1, 1, 2], 1));
    assert_abs_diff_eq!(score.worst, 2.5, epsilon = 1e-6);
}
