//! The early-exercise boundary.

use approx::{abs_diff_eq, relative_eq};
use thetagrid_pricing::{Exercise, ExerciseRegion, Pricer};
use thetagrid_reference::{Case, call, cash, flat, flat_vol, formulas, put};

fn regions(case: &Case) -> Vec<ExerciseRegion> {
    let regions = Pricer::new().exercise_boundary(&case.request());
    let regions = regions.unwrap_or_else(|error| panic!("{case}: {error}"));
    assert!(!regions.is_empty() && regions.is_sorted_by(|a, b| a.time <= b.time), "{case}");
    regions
}

/// The end of an ordinary region that faces the strike.
fn critical(case: &Case, region: &ExerciseRegion) -> f64 {
    let (low, high) = region.spots.unwrap_or_else(|| panic!("{case}: {region:?}"));
    assert!(low == 0.0 || high == f64::INFINITY, "{case}: {region:?}");
    if low == 0.0 { high } else { low }
}

/// Holding is worth nothing extra at `inside`, and something at `outside`.
#[track_caller]
fn assert_separates(case: &Case, inside: f64, outside: f64) {
    let time_value = |spot| Case { spot, tol: 2e-6, ..case.clone() }.price() - case.intrinsic(spot);
    assert!(time_value(inside) < 4e-6, "{case}: held at {inside}");
    assert!(time_value(outside) > 4e-6, "{case}: exercised at {outside}");
}

#[test]
fn far_from_expiry_the_boundary_is_the_perpetual_one() {
    for case in [put(), call()] {
        let case = Case { expiry: 100.0, rate: flat(0.1), carry: flat(0.08), ..case.american() };
        let (got, want) = (critical(&case, &regions(&case)[0]), formulas::perpetual(&case).0);
        assert!(relative_eq!(got, want, max_relative = 1e-3), "{case}: got {got}, want {want}");
    }
}

#[test]
fn the_boundary_runs_towards_the_strike_or_to_where_interest_equals_yield() {
    for (case, limit) in
        [(put(), 100.0), (call(), 250.0), (Case { carry: flat(0.1), ..put() }, 50.0)]
    {
        let (case, regions) = (case.american(), regions(&case.american()));
        assert_eq!((regions[0].time, regions[regions.len() - 1].time), (0.0, 1.0));
        let alive = &regions[..regions.len() - 1];
        let gaps: Vec<f64> = alive
            .iter()
            .map(|region| case.sign() * (critical(&case, region) / limit - 1.0))
            .collect();
        assert!(gaps.is_sorted_by(|earlier, later| *later < earlier + 5e-4), "{case}: {gaps:?}");
        assert!((0.0..0.03).contains(&gaps[gaps.len() - 1]), "{case}: {gaps:?}");
    }
}

#[test]
fn the_price_meets_the_payoff_at_the_boundary() {
    for case in [put().american(), Case { carry: flat(0.09), ..call().american() }] {
        for region in regions(&case).iter().step_by(90) {
            let (spot, step) = (critical(&case, region), 2e-3 * case.sign());
            let then = Case { expiry: case.expiry - region.time, ..case.clone() };
            assert_separates(&then, spot * (1.0 + step), spot * (1.0 - step));
        }
    }
}

#[test]
fn negative_rates_give_two_boundaries_that_meet() {
    let case =
        Case { rate: flat(-0.01), carry: flat(-0.04), model: flat_vol(0.15), ..put().american() };
    let (low, high) = regions(&case)[0].spots.unwrap();
    assert!(25.0 < low && high < 100.0);
    assert_separates(&case, 1.01 * low, 0.97 * low);
    assert_separates(&case, 0.99 * high, 1.01 * high);
    let regions = regions(&Case { expiry: 20.0, model: flat_vol(0.3), ..case });
    assert!(regions[0].spots.is_none());
    assert!(regions.is_sorted_by_key(|region| region.spots.is_some()));
}

#[test]
fn a_call_is_exercised_only_just_before_a_dividend() {
    let case = Case { dividends: vec![cash(0.5, 4.0)], carry: flat(0.0), ..call().american() };
    let early: Vec<_> =
        regions(&case).into_iter().filter(|r| r.time < 1.0 && r.spots.is_some()).collect();
    assert_eq!(early.iter().map(|region| region.time).collect::<Vec<_>>(), [0.5]);
    let spot = critical(&case, &early[0]);
    let held =
        formulas::european(&Case { spot: spot - 4.0, expiry: 0.5, dividends: vec![], ..case });
    assert!(
        abs_diff_eq!(held, (spot - 100.0), epsilon = 1e-3),
        "holding at {spot} is worth {held}"
    );
}

#[test]
fn a_put_is_not_exercised_while_the_dividend_outweighs_the_interest() {
    let case = Case { dividends: vec![cash(0.5, 1.0)], carry: flat(0.0), ..put().american() };
    let wait = 1.01_f64.ln() / 0.05;
    for region in regions(&case) {
        // Below the dividend itself there is less to lose.
        let exercised = region.spots.is_some_and(|(_, high)| high > 1.0);
        let left = 0.5 - region.time;
        assert!(exercised || (0.0..1.5 * wait).contains(&left), "{region:?}");
        assert!(!exercised || !(1e-9..0.98 * wait).contains(&left), "{region:?}");
    }
}

#[test]
fn a_bermudan_has_a_boundary_on_its_dates_only() {
    let case = Case { exercise: Exercise::Bermudan(vec![0.25, 0.5]), ..put() };
    let regions = regions(&case);
    assert_eq!(regions.iter().map(|region| region.time).collect::<Vec<_>>(), [0.25, 0.5, 1.0]);
    let spot = critical(&case, &regions[1]);
    let held = formulas::european(&Case { spot, expiry: 0.5, ..put() });
    assert!(
        abs_diff_eq!(held, (100.0 - spot), epsilon = 1e-3),
        "holding at {spot} is worth {held}"
    );
}
