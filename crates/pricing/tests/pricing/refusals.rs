//! What has no price gets a message that names the field and its value.

use approx::abs_diff_eq;
use thetagrid_pricing::{
    Contract, Exercise, Market, Observation, Payoff, Pricer, PricingError, Request,
};
use thetagrid_reference::{Case, Model, Steps, cash, flat, flat_vol, formulas, put, share};

#[track_caller]
fn assert_refused(case: &Case, start: &str) {
    let message = case.outcome().expect_err(&case.to_string()).to_string();
    assert!(message.starts_with(start), "{case}: {message}");
}

#[test]
fn a_number_out_of_range_is_named_with_its_field() {
    type Setter = fn(f64) -> Case;
    let signed: [(&str, Setter); 2] = [
        ("rate", |x| Case { rate: flat(x), ..put() }),
        ("yield", |x| Case { carry: Steps(vec![(0.5, 0.0), (1.0, x)]), ..put() }),
    ];
    let not_negative: [(&str, Setter); 4] = [
        ("expiry", |expiry| Case { expiry, ..put() }),
        ("vol", |x| Case { model: flat_vol(x), ..put() }),
        ("cash", |x| Case { payoff: Payoff::Cash(x), ..put() }),
        ("rebate", |rebate| Case { lower: Some(90.0), rebate, ..put() }),
    ];
    let positive: [(&str, Setter); 5] = [
        ("spot", |spot| Case { spot, ..put() }),
        ("strike", |strike| Case { strike, ..put() }),
        ("lower_barrier", |x| Case { lower: Some(x), ..put() }),
        ("upper_barrier", |x| Case { upper: Some(x), ..put() }),
        ("tol", |tol| Case { tol, ..put() }),
    ];
    let bad = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.5, 0.0];
    for (fields, values) in
        [(&signed[..], &bad[..3]), (&not_negative, &bad[..4]), (&positive, &bad)]
    {
        for ((field, set), &value) in fields.iter().flat_map(|f| values.iter().map(move |v| (f, v)))
        {
            assert_refused(&set(value), &format!("{field} is {value:?}:"));
        }
    }
}

#[test]
fn a_bad_list_is_named_with_its_bad_entry() {
    let paying = |payout| Case { dividends: vec![cash(0.2, 1.0), payout], ..put() };
    assert_refused(&paying(cash(0.5, -1.0)), "dividends is 0.5:-1:");
    assert_refused(&paying(cash(f64::NAN, 1.0)), "dividends is NaN:1:");
    assert_refused(&paying(share(0.5, 1.5)), "dividends is 0.5:150%:");
    assert_refused(&Case { escrowed: true, ..paying(cash(0.5, 200.0)) }, "dividends is worth");
    assert_refused(
        &Case { model: Model::BlackScholes(Steps(vec![(0.7, 0.2), (0.4, 0.3)])), ..put() },
        "vol is 0.4:0.3:",
    );
    let late = Exercise::Bermudan(vec![0.5, 1.5]);
    assert_refused(&Case { exercise: late, ..put() }, "exercise_times is 1.5:");
    let crossed = Case { lower: Some(110.0), upper: Some(90.0), ..put() };
    assert_refused(&crossed, "upper_barrier is 90.0:");
}

#[test]
fn input_past_a_limit_is_refused_at_once() {
    for dates in [0, u32::MAX].map(Observation::Dates) {
        assert_refused(&Case { lower: Some(90.0), monitoring: dates, ..put() }, "monitoring is");
        assert_refused(&Case { payoff: Payoff::Asian(dates), ..put() }, "fixings is");
    }
    assert_refused(&Case { dividends: vec![cash(0.5, 1e-6); 100_000], ..put() }, "dividends is");
    assert_refused(&Case { expiry: 1e4, ..put() }, "expiry is 10000.0:");
    assert_refused(&Case { model: flat_vol(40.0), ..put() }, "vol is 40.0:");
    assert_refused(&Case { rate: flat(-1e3), ..put() }, "rate is -1000.0:");
    assert_refused(&Case { spot: 1e300, ..put() }, "spot is 1e300:");
}

#[test]
fn a_market_without_a_model_asks_for_a_vol() {
    let outcome = Pricer::new().price(&Request::new(Contract::put(1.0, 1.0), Market::new(1.0)));
    assert!(matches!(outcome, Err(PricingError::Invalid { field: "vol", .. })));
}

#[test]
fn a_tolerance_out_of_reach_is_an_error_that_keeps_the_best_price() {
    let error = Case { tol: 1e-17, ..put() }.outcome().unwrap_err();
    assert!(error.to_string().starts_with("tol 1e-17 was not reached"), "{error}");
    let best = error.best_effort().unwrap();
    assert!(
        best.error < 1e-6
            && abs_diff_eq!(best.price, formulas::european(&put()), epsilon = best.error)
    );
}
