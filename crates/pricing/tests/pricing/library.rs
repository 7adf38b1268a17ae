//! What makes the types pleasant to hold: getters, text, comparison and serialisation.

use approx::{assert_abs_diff_eq, assert_abs_diff_ne, assert_relative_eq, assert_relative_ne};
use thetagrid_pricing::{Barrier, Contract, Exercise, Knock, Observation, Pricer};
use thetagrid_reference::{Case, call, put};

#[test]
fn a_contract_and_its_answer_read_as_text() {
    let barrier = Barrier::double(80.0, 130.0).with_knock(Knock::In).with_rebate(1.5);
    let contract = Contract::put(100.0, 0.5).with_exercise(Exercise::American);
    assert_eq!(
        contract.with_barrier(barrier.with_monitoring(Observation::Dates(4))).to_string(),
        "American put, strike 100, expiry 0.5, knock-in at 80 or 130 on 4 dates with a rebate of 1.5"
    );
    let valuation = Pricer::new().with_greeks(true).price(&call().request()).unwrap();
    assert!(format!("{valuation:.3}").starts_with("11.124 ± "), "{valuation}");
    let greeks = format!("{:.2}", valuation.greeks.unwrap());
    assert_eq!(greeks, "delta 0.58, gamma 0.02, theta -5.94, vega 37.95, rho 47.37");
}

#[test]
fn answers_compare_by_the_numbers_that_were_asked_for() {
    let price = |tol, greeks| {
        Pricer::new()
            .with_greeks(greeks)
            .price(&Case { tol, ..put().american() }.request())
            .unwrap()
    };
    let (coarse, fine) = (price(1e-2, false), price(1e-5, false));
    assert_abs_diff_eq!(coarse, fine, epsilon = 1e-2);
    assert_abs_diff_ne!(coarse, fine, epsilon = 1e-9);
    assert_relative_eq!(price(1e-2, true), price(1e-5, true), max_relative = 2e-3);
    assert_relative_ne!(price(1e-5, true), fine, max_relative = 1.0);
}

#[test]
fn one_implied_vol_is_that_of_a_book_of_one() {
    let request = put().american().request();
    let alone = Pricer::new().implied_vol(&request, 8.0);
    assert_eq!(alone, Pricer::new().implied_vols(&[(request, 8.0)]).remove(0));
    assert_abs_diff_eq!(alone.unwrap().vol, 0.235, epsilon = 5e-3);
}

#[cfg(feature = "serde")]
#[test]
fn a_request_and_its_answer_survive_serialisation() {
    use thetagrid_reference::{Draw, draws};

    let mut cases = draws(95, 40, Draw::contract);
    cases.extend(draws(96, 2, Draw::heston_vanilla));
    for request in cases.into_iter().map(|case| Case { tol: 1e-2, ..case }.request()) {
        let text = serde_json::to_string(&request).unwrap();
        assert_eq!(serde_json::from_str::<thetagrid_pricing::Request>(&text).unwrap(), request);
    }
    let valuation = Pricer::new().with_greeks(true).price(&put().request()).unwrap();
    let text = serde_json::to_string(&valuation).unwrap();
    assert_eq!(serde_json::from_str::<thetagrid_pricing::Valuation>(&text).unwrap(), valuation);
}
