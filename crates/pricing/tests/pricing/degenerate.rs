//! A huge variance, and vol curves that vanish for a while. Most of these were once wrong and `ok`.

use thetagrid_pricing::{Exercise, Knock, Observation, Payoff, Pricer, PricingError};
use thetagrid_reference::{
    Case, Draw, Model, Score, Source, Steps, call, cash, draws, flat, flat_vol, formulas, put,
    share,
};

fn digital() -> Case {
    Case {
        payoff: Payoff::Cash(100.0),
        strike: 110.0,
        rate: flat(0.03),
        carry: flat(0.0),
        ..call()
    }
}

fn vanishing() -> Model {
    Model::BlackScholes(Steps(vec![(0.5, 0.3), (0.9, 0.0), (1.0, 1e-6)]))
}

fn any_payoff(draw: &mut Draw) -> Case {
    let case = draw.vanilla();
    let case = draw.maybe(0.7, case, Draw::digital);
    Case { tol: draw.pick(&[1e-1, 1e-2, 1e-3, 1e-4]), strike: draw.scale(50.0, 200.0), ..case }
}

fn on_a_vanishing_curve(draw: &mut Draw) -> Case {
    let case = any_payoff(draw);
    let times = draw.times(&case, 4).into_iter().chain([case.expiry]);
    let knot = |time| {
        let (tiny, usual) = (draw.scale(1e-12, 1e-2), draw.between(0.05, 0.8));
        (time, draw.pick(&[0.0, tiny, usual]))
    };
    Case { model: Model::BlackScholes(Steps(times.map(knot).collect())), ..case }
}

#[test]
fn a_digital_is_right_at_any_tolerance() {
    for tol in [1e-4, 0.1] {
        Case { model: vanishing(), tol, ..digital() }.assert_worth(32.94264);
        Case { model: flat_vol(2.0), expiry: 20.0, tol, ..digital() }.assert_worth(0.00028);
    }
    let asset = Case { payoff: Payoff::Asset, strike: 119.76, expiry: 37.14, tol: 1.2, ..put() };
    let asset = Case { model: flat_vol(1.43), ..asset };
    asset.assert_worth(formulas::european(&asset));
}

#[test]
fn europeans_at_a_huge_variance_match_the_closed_form() {
    let cases = draws(90, 200, |draw| {
        let expiry = draw.scale(1.0, 60.0);
        Case {
            expiry,
            model: flat_vol(draw.between(1.0, 14.0) / expiry.sqrt()),
            ..any_payoff(draw)
        }
    });
    Score::of(&cases, Source::ClosedForm).assert_promise();
}

#[test]
fn europeans_on_a_vanishing_curve_match_the_closed_form() {
    Score::of(&draws(91, 300, on_a_vanishing_curve), Source::ClosedForm).assert_promise();
}

/// Dividends too small to matter keep the dates, and so the changes of mesh, that would be merged away.
#[test]
fn a_sharp_kink_survives_dates_with_no_variance_between_them() {
    let cases = draws(92, 60, |draw| {
        let case = on_a_vanishing_curve(draw);
        Case {
            dividends: draw.times(&case, 3).into_iter().map(|time| cash(time, 1e-13)).collect(),
            ..case
        }
    });
    Score::of(&cases, Source::ClosedForm).assert_promise();
}

#[test]
fn a_bermudan_on_a_vanishing_curve_is_worth_its_european() {
    for case in [put(), call(), digital()] {
        let case = Case { model: vanishing(), tol: 1e-2, ..case };
        let bermudan = Case { exercise: Exercise::Bermudan(vec![0.3, 0.7]), ..case.clone() };
        assert!(bermudan.price() >= formulas::european(&case) - case.tol, "{bermudan}");
    }
}

#[test]
fn a_knot_just_before_expiry_does_not_upset_a_continuous_average() {
    let plain = Case {
        payoff: Payoff::Asian(Observation::Continuous),
        expiry: 13.58,
        model: flat_vol(0.04),
        dividends: vec![share(10.44, 0.00166), cash(8.37, 0.2)],
        escrowed: true,
        tol: 1e-2,
        ..call()
    };
    let rate = Steps(vec![(13.58 - 3.7e-10, 0.05), (13.58, 0.0)]);
    Case { rate, ..plain.clone() }.assert_worth(Case { tol: 1e-3, ..plain }.price());
}

#[test]
fn a_grid_too_large_for_a_named_solver_is_refused_without_a_price() {
    let case = Case { lower: Some(90.0), monitoring: Observation::Dates(5000), ..call() };
    let outcome =
        Pricer::new().with_solver(thetagrid_pricing::Method::Thomas).price(&case.request());
    assert!(
        matches!(outcome, Err(PricingError::Unsupported { with: "a named solver", .. })),
        "{outcome:?}"
    );
}

/// A dense factorisation's cost grows as the cube of its rows, and the limit on work counts that.
#[test]
fn a_dense_solver_is_held_to_small_grids() {
    let request = Case { tol: 1e-9, ..put().american() }.request();
    let error =
        Pricer::new().with_solver(thetagrid_pricing::Method::DenseLu).price(&request).unwrap_err();
    assert!(error.best_effort().is_some_and(|best| best.work < 200_000), "{error:?}");
}

/// The kink is still so sharp when the vol sets in that its stage is one rounding of the time long.
/// Splitting that once overflowed the stack.
#[test]
fn a_stage_too_short_to_split_ends_in_a_reason() {
    let case = Case {
        spot: 1.187e-11,
        strike: 1.792783585376072e-15,
        expiry: 41.39,
        rate: flat(0.001592),
        carry: flat(0.002516),
        model: Model::BlackScholes(Steps(vec![(0.0, 0.2738), (20.695, 0.8835), (38.265055, 0.0)])),
        payoff: Payoff::Cash(1.187e-11),
        dividends: vec![cash(8.298695e-13, 3.5503169999999996e-12)],
        lower: Some(7.333949681396512e-12),
        knock: Knock::In,
        tol: 1.1870000000000002e-15,
        ..call()
    };
    let outcome = Pricer::new().price(&case.request());
    assert!(matches!(outcome, Err(PricingError::ToleranceNotReached { .. })), "{outcome:?}");
}
