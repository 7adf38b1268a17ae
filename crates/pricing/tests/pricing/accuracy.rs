//! Prices against closed forms, and against the plain solvers where there is none.

use thetagrid_pricing::{Exercise, Knock, Observation, OptionType, Payoff, Pricer};
use thetagrid_reference::{Case, Draw, call, cash, draws, flat, flat_vol, formulas, plain, put};

/// The promise: 99% of prices within `tol`, none off by more than 3 `tol`, and 95% within their own
/// estimate. `miss` gives a price's distance from the truth, or a lower bound on it.
#[track_caller]
fn assert_promise(cases: &[Case], miss: impl Fn(&Case, f64) -> f64) {
    let book: Vec<_> = cases.iter().map(Case::request).collect();
    let (mut outside, mut uncovered) = (Vec::new(), Vec::new());
    for (case, outcome) in cases.iter().zip(Pricer::new().price_book(&book)) {
        let got = outcome.unwrap_or_else(|error| panic!("{case}: {error}"));
        let miss = miss(case, got.price);
        let line = format!("{case}: {} is off by {miss:.1e}, said {:.1e}", got.price, got.error);
        assert!(miss <= 3.0 * case.tol && got.error <= case.tol, "{line}");
        outside.extend((miss > case.tol).then(|| line.clone()));
        uncovered.extend((miss > got.error + 1e-11 * case.spot).then_some(line));
    }
    assert!(outside.len() <= (cases.len() / 100).max(1), "{outside:#?}");
    assert!(uncovered.len() <= (cases.len() / 20).max(1), "{uncovered:#?}");
}

#[track_caller]
fn assert_formula(cases: &[Case], formula: fn(&Case) -> f64) {
    assert_promise(cases, |case, price| (price - formula(case)).abs());
}

#[track_caller]
fn assert_solver(cases: &[Case]) {
    assert_promise(cases, plain::miss);
}

fn continuous_barrier(draw: &mut Draw) -> Case {
    let vanilla = draw.vanilla();
    let case = draw.with_barrier(vanilla);
    let is_double_out = case.lower.and(case.upper).is_some() && case.knock == Knock::Out;
    let rebate = if is_double_out { 0.0 } else { case.rebate };
    Case { monitoring: Observation::Continuous, rate: case.rate.map(f64::abs), rebate, ..case }
}

#[test]
fn the_plain_solvers_agree_with_closed_forms_and_published_values() {
    let check = |case: &Case, want: f64| {
        let got = plain::refinements(case).nth(1).expect("a second grid").price;
        assert!((got - want).abs() < 2e-5, "{case}: got {got}, want {want}");
    };
    for case in draws(10, 4, continuous_barrier) {
        check(&case, formulas::barrier(&case));
    }
    // Fusai, Abrahams and Sgarra (2006); Linetsky (2004); Forsyth and Vetzal (2002), to 7e-5.
    let plain = Case { carry: flat(0.0), rate: flat(0.1), ..call() };
    let watched = Case { lower: Some(95.0), monitoring: Observation::Dates(25), ..plain.clone() };
    check(&Case { expiry: 0.5, model: flat_vol(0.2), ..watched }, 6.63156);
    let asian = Case { payoff: Payoff::Asian(Observation::Continuous), ..plain.clone() };
    check(&Case { rate: flat(0.05), model: flat_vol(0.5), ..asian }, 50.0 * 0.246_415_690_5);
    let american =
        Case { side: OptionType::Put, expiry: 0.25, model: flat_vol(0.8), ..plain.american() };
    assert!(plain::miss(&american, 14.67882) < 1e-4);
}

#[test]
fn vanillas_match_black_scholes_at_every_tolerance() {
    for (seed, tol) in [(11, 1e-2), (12, 1e-4), (13, 1e-6)] {
        assert_formula(&draws(seed, 200, |d| Case { tol, ..d.vanilla() }), formulas::european);
    }
    assert_formula(&draws(14, 300, Draw::extreme_vanilla), formulas::european);
}

#[test]
fn digitals_match_their_closed_forms() {
    let digital = |draw: &mut Draw| {
        let vanilla = draw.extreme_vanilla();
        draw.digital(vanilla)
    };
    assert_formula(&draws(15, 200, digital), formulas::european);
}

#[test]
fn curves_and_escrowed_or_proportional_dividends_only_change_the_forward_and_the_variance() {
    let cases = draws(16, 200, |draw| {
        let vanilla = draw.vanilla();
        let case = draw.with_dividends(vanilla);
        let case = draw.maybe(0.5, case, Draw::with_curves);
        Case { escrowed: true, ..draw.maybe(0.3, case, Draw::digital) }
    });
    assert_formula(&cases, formulas::european);
}

#[test]
fn american_digitals_are_one_touch_options() {
    let cases = draws(17, 100, |draw| {
        let vanilla = draw.vanilla();
        let strike =
            vanilla.spot * (vanilla.sign() * draw.between(0.01, 2.0) * vanilla.deviation()).exp();
        let (rate, carry) = (vanilla.rate.map(f64::abs), vanilla.carry.map(f64::abs));
        draw.digital(Case { strike, rate, carry, ..vanilla.american() })
    });
    assert_formula(&cases, |case| case.intrinsic(case.strike) * formulas::touch(case, case.strike));
}

#[test]
fn single_and_double_barriers_match_the_method_of_images() {
    let cases = draws(18, 300, |draw| {
        let case = continuous_barrier(draw);
        draw.maybe(0.3, case, Draw::digital)
    });
    assert_formula(&cases, formulas::barrier);
}

#[test]
fn a_long_dated_american_is_perpetual() {
    for case in [put(), call()] {
        let case =
            Case { expiry: 60.0, rate: flat(0.25), carry: flat(0.2), tol: 1e-3, ..case.american() };
        case.assert_worth(formulas::perpetual(&case).1);
    }
}

#[test]
fn an_asian_with_one_fixing_is_a_european() {
    let cases = draws(19, 30, |draw| {
        let vanilla = draw.vanilla();
        let payoff = Payoff::Asian(Observation::Dates(1));
        Case { payoff, escrowed: true, ..draw.in_any_market(vanilla) }
    });
    assert_formula(&cases, formulas::european);
}

#[test]
fn american_knock_ins_match_the_plain_solver() {
    assert_solver(&draws(20, 10, |draw| {
        let vanilla = draw.vanilla().american();
        Case { knock: Knock::In, ..draw.with_barrier(vanilla) }
    }));
}

#[test]
fn dated_barriers_with_early_exercise_or_dividends_match_the_plain_solver() {
    assert_solver(&draws(21, 10, |draw| {
        let vanilla = draw.vanilla();
        let case = if draw.chance(0.5) { vanilla.american() } else { draw.with_dividends(vanilla) };
        Case { monitoring: Observation::Dates(draw.pick(&[3, 6])), ..draw.with_barrier(case) }
    }));
}

#[test]
fn bermudan_digitals_match_the_plain_solver() {
    assert_solver(&draws(22, 10, |draw| {
        let vanilla = draw.vanilla();
        let case = draw.bermudan(vanilla);
        draw.digital(case)
    }));
}

#[test]
fn escrowed_americans_match_the_plain_solver() {
    assert_solver(&draws(23, 10, |draw| {
        let vanilla = draw.vanilla().american();
        Case { escrowed: true, ..draw.with_dividends(vanilla) }
    }));
}

#[test]
fn asians_with_curves_and_proportional_dividends_match_vecers_equation() {
    assert_solver(&draws(24, 12, |draw| {
        let vanilla = draw.vanilla();
        let case = draw.with_curves(vanilla);
        let case = draw.with_proportional_dividends(case);
        draw.asian(case)
    }));
}

#[test]
fn any_mixture_of_features_matches_the_plain_solver() {
    assert_solver(&draws(25, 50, Draw::contract));
}

#[test]
fn events_that_fall_on_one_date_come_in_the_documented_order() {
    let base = Case {
        dividends: vec![cash(0.5, 6.0), cash(1.0, 4.0)],
        lower: Some(85.0),
        monitoring: Observation::Dates(2),
        rebate: 1.0,
        ..put()
    };
    let mut cases = Vec::new();
    for side in [OptionType::Put, OptionType::Call] {
        for exercise in [Exercise::European, Exercise::Bermudan(vec![0.5]), Exercise::American] {
            let case = Case { side, exercise, ..base.clone() };
            cases.extend([Knock::Out, Knock::In].map(|knock| Case { knock, ..case.clone() }));
        }
    }
    assert_solver(&cases);
}
