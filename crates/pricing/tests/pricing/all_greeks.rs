//! Vanna, volga and charm, and the estimates of the other greeks' errors.

use approx::abs_diff_eq;
use thetagrid_pricing::{Exercise, Greeks, Observation, Pricer, PricingError};
use thetagrid_reference::greeks::{ALLOWED, allowed, errors, values};
use thetagrid_reference::{
    Case, Draw, Heston, best_effort, cash, draws, flat, formulas, fourier, put,
};

use crate::greeks::{as_array, bumps, later};

fn all_greeks(case: &Case) -> Greeks {
    let outcome = Pricer::new().with_all_greeks().price(&case.request());
    outcome.unwrap_or_else(|error| panic!("{case} --all-greeks: {error}")).greeks.unwrap()
}

/// Each to 1%, with floors for a spot of 100.
#[track_caller]
fn assert_second_order(case: &Case, got: Greeks, want: [f64; 3]) {
    for (index, want) in (5..).zip(want) {
        let (name, got) = (ALLOWED[index].0, values(&got)[index]);
        let is_near = abs_diff_eq!(got, want, epsilon = allowed(index, want));
        assert!(is_near, "{case} --all-greeks: {name} {got}, want {want}");
    }
}

/// Vanna, volga and charm from central differences of `price`, in steps of `size` natural units.
fn second_order(case: &Case, size: f64, price: impl Fn(&Case) -> f64) -> [f64; 3] {
    let (step, rise, wait) =
        (size * case.spot * case.deviation(), size * case.vol().at(0.0), size * case.expiry);
    let delta = |case: &Case| {
        let [up, down] =
            [step, -step].map(|it| price(&Case { spot: case.spot + it, ..case.clone() }));
        (up - down) / (2.0 * step)
    };
    let [up, down] = [rise, -rise].map(|rise| case.map_vol(|vol| vol + rise));
    [
        (delta(&up) - delta(&down)) / (2.0 * rise),
        (price(&up) + price(&down) - 2.0 * price(case)) / (rise * rise),
        (delta(&later(case, wait)) - delta(&later(case, -wait))) / (2.0 * wait),
    ]
}

#[test]
fn they_match_closed_forms_and_lie_within_their_estimates() {
    let cases = draws(63, 90, |draw| {
        let vanilla = draw.vanilla();
        match draw.bits() % 3 {
            0 => vanilla,
            1 => draw.digital(vanilla),
            _ => Case {
                monitoring: Observation::Continuous,
                rebate: 0.0,
                ..draw.with_barrier(vanilla)
            },
        }
    });
    let mut too_low = Vec::new();
    for case in &cases {
        let got = all_greeks(case);
        assert_second_order(case, got, second_order(case, 1e-3, formulas::price));
        let errors = errors(&got);
        let (values, want) = (as_array(got), bumps(case, 3e-3, formulas::price));
        let is_covered = (0..5).all(|it| abs_diff_eq!(values[it], want[it], epsilon = errors[it]));
        too_low.extend((!is_covered).then(|| format!("{case}: {got:?}, want {want:?}")));
    }
    assert!(too_low.len() <= cases.len() / 20, "{too_low:#?}");
}

#[test]
fn those_of_early_exercise_match_bumps_of_fine_prices() {
    let price = |case: &Case| best_effort(Case { tol: 2e-6, ..case.clone() }.outcome()).price;
    for case in [
        put().american(),
        Case { strike: 112.0, rate: flat(0.07), ..put().american() },
        Case { dividends: vec![cash(0.4, 2.0)], ..put().american() },
        Case { exercise: Exercise::Bermudan(vec![0.3, 0.6]), ..put() },
    ] {
        assert_second_order(&case, all_greeks(&case), second_order(&case, 0.03, price));
    }
}

#[test]
fn those_under_heston_are_by_the_initial_vol() {
    let model = Heston { v0: 0.04, kappa: 1.5, theta: 0.06, xi: 0.5, rho: -0.6 };
    let case = Case { tol: 1e-3, ..put().under(model) };
    let at = |spot: f64, vol: f64, years: f64| {
        let model = Heston { v0: (0.2 + vol).powi(2), ..model };
        fourier::european(&Case { spot: 100.0 + spot, expiry: 1.0 - years, ..case.under(model) })
    };
    let delta = |vol, years| at(0.5, vol, years) - at(-0.5, vol, years);
    let want = [
        (delta(5e-3, 0.0) - delta(-5e-3, 0.0)) / 1e-2,
        (at(0.0, 5e-3, 0.0) + at(0.0, -5e-3, 0.0) - 2.0 * at(0.0, 0.0, 0.0)) / 25e-6,
        (delta(0.0, 5e-3) - delta(0.0, -5e-3)) / 1e-2,
    ];
    assert_second_order(&case, all_greeks(&case), want);
}

/// A dividend too small to matter sends an American to the fixed mesh, which shares no grid with the
/// moving one.
#[test]
fn the_two_meshes_agree_on_an_american() {
    for case in draws(64, 12, |draw| Draw::vanilla(draw).american()) {
        let fixed = Case { dividends: vec![cash(0.5 * case.expiry, 1e-9)], ..case.clone() };
        let [one, other] =
            [&case, &fixed].map(|it| Pricer::new().with_greeks(true).price(&it.request()));
        let [one, other] = [one, other].map(|it| best_effort(it).greeks.unwrap());
        crate::greeks::assert_greeks_near(&case, one, other, 2.0);
    }
}

#[test]
fn a_greek_that_does_not_settle_says_so_and_keeps_the_price() {
    // Gamma jumps at the boundary, so on it no grid can tell which value it has.
    let case = Case { rate: flat(0.08), carry: flat(0.0), ..put().american() };
    let pricer = Pricer::new().with_greeks(true);
    let at = |spot: f64| pricer.price(&Case { spot, ..case.clone() }.request());
    let (mut exercised, mut held) = (60.0_f64, 100.0);
    let refusal = (0..50).find_map(|_| {
        let middle = exercised.midpoint(held);
        let outcome = at(middle).map(|it| it.greeks.unwrap().gamma > 0.0);
        *if outcome == Ok(true) { &mut held } else { &mut exercised } = middle;
        outcome.err()
    });
    let Some(PricingError::GreekNotSettled { greek: "gamma", best, .. }) = refusal else {
        panic!("{refusal:?}");
    };
    assert!(abs_diff_eq!(best.price, 100.0 - exercised, epsilon = case.tol), "{best:?}");
}

/// A somewhat higher vol would take the boundary past this spot, and must not show in volga.
#[test]
fn an_option_that_is_exercised_today_has_no_volga() {
    let case = Case { rate: flat(0.08), carry: flat(0.0), ..put().american() };
    let today = Pricer::new().exercise_boundary(&case.request()).unwrap()[0];
    let case = Case { spot: 0.998 * today.spots.unwrap().1, ..case };
    for case in [Case { dividends: vec![cash(0.9, 1e-9)], ..case.clone() }, case] {
        assert_second_order(&case, all_greeks(&case), [0.0; 3]);
    }
}
