//! Prices against closed forms, and against the plain solvers where there is none.

use thetagrid_pricing::{Exercise, Knock, Observation, OptionType, Payoff, Pricer};
use thetagrid_reference::{
    Case, FAMILIES, Family, Model, Score, Source, call, cash, draws, flat, formulas, put,
};

/// Some contracts of a family, under the seed that the environment gives.
pub(crate) fn fresh(name: &str, rows: u64) -> Vec<Case> {
    let family = Family::named(name).expect("a family");
    draws(name.bytes().map(u64::from).sum(), rows, family.draw)
}

/// Each family must keep the promise, and so must all together, which leaves less to chance.
#[test]
fn families_with_closed_forms_keep_the_promise() {
    let mut all = Vec::new();
    for family in FAMILIES.iter().filter(|family| family.source == Source::ClosedForm) {
        let cases = fresh(family.name, 300);
        Score::of(&cases, family.source).assert_promise();
        all.extend(cases);
    }
    Score::of(&all, Source::ClosedForm).assert_promise();
}

/// Each has too few rows to be judged alone.
#[test]
fn families_without_closed_forms_keep_the_promise() {
    let families = FAMILIES.iter().filter(|family| family.source == Source::PlainSolver);
    let families = families.filter(|family| {
        matches!(
            family.cases(0, 1)[0],
            Case { model: Model::BlackScholes(_), jumps: None, second: None, .. }
        )
    });
    let rows = |family: &Family| if family.name == "mixture" { 40 } else { 7 };
    let cases: Vec<Case> = families.flat_map(|family| fresh(family.name, rows(family))).collect();
    Score::of(&cases, Source::PlainSolver).assert_promise();
}

#[test]
fn vanillas_match_black_scholes_at_loose_and_tight_tolerances() {
    for (stream, tol) in [(11, 1e-2), (13, 1e-6)] {
        let cases = draws(stream, 200, |draw| Case { tol, ..draw.vanilla() });
        Score::of(&cases, Source::ClosedForm).assert_promise();
    }
}

/// On both sides of each limit of the grid that needs no plan: its reach, its deviation and its discount.
#[test]
fn europeans_match_black_scholes_from_the_money_to_far_beyond_the_grid() {
    let cases = draws(14, 2000, |draw| {
        let [rate, carry] = [(); 2].map(|()| draw.between(-0.3, 0.6));
        let (deviation, away) = (draw.scale(1e-4, 1.2), draw.between(-7.0, 7.0));
        let moneyness = (rate - carry + away * deviation).exp();
        Case {
            side: draw.pick(&[OptionType::Call, OptionType::Put]),
            spot: 100.0,
            strike: 100.0 * moneyness,
            expiry: 1.0,
            rate: flat(rate),
            carry: flat(carry),
            tol: draw.scale(1e-6, 1e-1) * moneyness.max(1.0),
            ..put().map_vol(|_| deviation)
        }
    });
    assert_within_tol(&cases, Source::ClosedForm);
}

/// The pricer raises a price to the intrinsic value, so that bound alone would show nothing. Here
/// the time value must be the plain solver's, on both sides of the exercise boundary.
#[test]
fn an_american_deep_in_the_money_has_the_plain_solver_s_time_value() {
    let cases = draws(26, 4, |draw| {
        let (low, high) = (flat(draw.between(-0.02, 0.02)), flat(draw.between(0.04, 0.1)));
        let case = draw.vanilla().american();
        let (rate, carry) = if case.side == OptionType::Put { (high, low) } else { (low, high) };
        let case = Case { rate, carry, ..case };
        let today = Pricer::new().exercise_boundary(&case.request()).unwrap()[0];
        let (low, high) = today.spots.expect("a boundary");
        let boundary = if case.side == OptionType::Put { high } else { low };
        let spot = |depth: f64| boundary * (case.sign() * depth * case.deviation()).exp();
        [-0.3, -0.03, 0.03].map(|depth| Case { spot: spot(depth), ..case.clone() })
    });
    for [held, _, exercised] in &cases {
        assert!(held.price() > held.intrinsic(held.spot) + held.tol, "{held}");
        exercised.assert_worth(exercised.intrinsic(exercised.spot));
    }
    assert_within_tol(cases.as_flattened(), Source::PlainSolver);
}

/// The promise, with no price at all beyond its tolerance.
#[track_caller]
pub(crate) fn assert_within_tol(cases: &[Case], source: Source) -> Score {
    let score = Score::of(cases, source);
    score.assert_promise();
    assert!(score.beyond_tol.is_empty(), "{:#?}", score.beyond_tol);
    score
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
    Score::of(&cases, Source::ClosedForm).assert_promise();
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
    let too_low = assert_within_tol(&cases, Source::PlainSolver).too_low;
    assert!(too_low.len() <= 1, "{too_low:#?}");
}
