//! Relations that hold between true prices, so that they hold between ours to within the tolerances.

use approx::abs_diff_eq;
use thetagrid_pricing::{Exercise, Knock, Observation, OptionType, Payoff};
use thetagrid_reference::{Case, Draw, Payout, draws, flat, formulas};

fn vanilla_in_any_market(draw: &mut Draw) -> Case {
    let vanilla = draw.vanilla();
    draw.in_any_market(vanilla)
}

fn both_sides(case: &Case) -> [f64; 2] {
    [OptionType::Call, OptionType::Put].map(|side| Case { side, ..case.clone() }.price())
}

#[track_caller]
fn assert_equal(case: &Case, left: f64, right: f64, prices: f64) {
    assert!(
        abs_diff_eq!(left, right, epsilon = prices * case.tol),
        "{case}: {left} against {right}"
    );
}

#[track_caller]
fn assert_at_most(case: &Case, small: f64, large: f64) {
    assert!(small <= large + 2.0 * case.tol, "{case}: {small} is above {large}");
}

#[test]
fn a_call_less_a_put_is_a_forward() {
    for case in draws(40, 80, vanilla_in_any_market) {
        // The floor at zero would change the forward.
        let case = case.map_vol(|vol| vol.min(0.3 / case.expiry.sqrt()));
        let [call, put] = both_sides(&case);
        let forward = case.discount(0.0, case.expiry) * (case.forward(case.expiry) - case.strike);
        assert_equal(&case, call - put, forward, 2.0);
    }
}

#[test]
fn a_vanilla_is_an_asset_digital_less_a_cash_digital() {
    let cases = draws(41, 40, |draw| {
        let case = vanilla_in_any_market(draw);
        Case { rebate: 0.0, ..draw.maybe(0.5, case, Draw::with_barrier) }
    });
    for case in cases {
        let [asset, cash] = [Payoff::Asset, Payoff::Cash(case.strike)]
            .map(|payoff| Case { payoff, ..case.clone() }.price());
        assert_equal(&case, case.price(), case.sign() * (asset - cash), 3.0);
    }
}

#[test]
fn an_american_call_is_a_put_with_the_roles_exchanged() {
    for case in draws(42, 40, |draw| Case { side: OptionType::Call, ..draw.vanilla().american() }) {
        let (spot, strike) = (case.strike, case.spot);
        let (rate, carry) = (case.carry.clone(), case.rate.clone());
        let mirror = Case { side: OptionType::Put, spot, strike, rate, carry, ..case.clone() };
        assert_equal(&case, case.price(), mirror.price(), 2.0);
    }
}

#[test]
fn an_american_is_worth_at_least_its_european() {
    let cases = draws(43, 100, |draw| {
        let case = draw.extreme_vanilla();
        let case = Case { strike: draw.level(&case, -3.0, 3.0), ..case };
        Case { tol: 1e-5 * case.strike.max(case.spot), ..draw.in_any_market(case).american() }
    });
    for case in cases {
        assert_at_most(&case, case.european().price(), case.price());
    }
}

#[test]
fn a_call_without_dividends_is_never_exercised_early() {
    for case in draws(44, 30, Draw::vanilla) {
        let (rate, carry) = (case.rate.map(f64::abs), flat(0.0));
        let case = Case { side: OptionType::Call, rate, carry, ..case };
        case.american().assert_worth(formulas::european(&case));
    }
}

#[test]
fn more_chances_to_exercise_are_worth_more() {
    let cases = draws(45, 40, |draw| {
        let case = vanilla_in_any_market(draw);
        let case = Case { tol: 1e-3, ..draw.maybe(0.4, case, Draw::with_barrier) };
        let times = draw.times(&case, 8);
        (case, times)
    });
    for (case, times) in cases {
        let fewer = Exercise::Bermudan(times.iter().copied().step_by(2).collect());
        let prices = [Exercise::European, fewer, Exercise::Bermudan(times), Exercise::American]
            .map(|exercise| Case { exercise, ..case.clone() }.price());
        prices.windows(2).for_each(|pair| assert_at_most(&case, pair[0], pair[1]));
    }
}

#[test]
fn prices_are_monotone_and_convex_in_the_strike() {
    let cases = draws(46, 30, |draw| {
        let case = vanilla_in_any_market(draw);
        let case = if draw.chance(0.2) { draw.asian(case) } else { draw.with_any_exercise(case) };
        (draw.scale(0.003, 0.2) * case.strike * case.deviation(), case)
    });
    for (step, case) in cases {
        // Further out of the money at each step.
        let strike = |i: f64| case.strike + case.sign() * i * step;
        let prices =
            [-2.0, -1.0, 0.0, 1.0, 2.0].map(|i| Case { strike: strike(i), ..case.clone() }.price());
        for three in prices.windows(3) {
            assert_at_most(&case, three[1], three[0]);
            assert_at_most(&case, three[1], 0.5 * (three[0] + three[2]));
        }
    }
}

#[test]
fn a_price_scales_with_the_unit_of_money() {
    for (case, unit) in draws(47, 50, |draw| (draw.contract(), draw.scale(1e-8, 1e8))) {
        let case = Case { tol: 1e-3, ..case };
        let scale = |payout: &Payout| Payout { cash: unit * payout.cash, ..*payout };
        let scaled = Case {
            payoff: if let Payoff::Cash(c) = case.payoff {
                Payoff::Cash(unit * c)
            } else {
                case.payoff
            },
            spot: unit * case.spot,
            strike: unit * case.strike,
            dividends: case.dividends.iter().map(scale).collect(),
            lower: case.lower.map(|level| unit * level),
            upper: case.upper.map(|level| unit * level),
            rebate: unit * case.rebate,
            tol: unit * case.tol,
            ..case.clone()
        };
        assert_equal(&case, scaled.price() / unit, case.price(), 2.0);
    }
}

#[test]
fn a_price_does_not_depend_on_the_unit_of_time() {
    for (case, unit) in draws(48, 40, |draw| (draw.vanilla().american(), draw.scale(0.01, 50.0))) {
        let scaled = Case {
            expiry: case.expiry * unit,
            rate: case.rate.map(|rate| rate / unit),
            carry: case.carry.map(|carry| carry / unit),
            ..case.map_vol(|vol| vol / unit.sqrt())
        };
        assert_equal(&case, scaled.price(), case.price(), 2.0);
    }
}

#[test]
fn a_knock_in_and_a_knock_out_make_the_option_without_a_barrier() {
    let cases = draws(49, 60, |draw| {
        let case = vanilla_in_any_market(draw);
        let case = draw.maybe(0.3, case, Draw::digital);
        Case { rebate: 0.0, ..draw.with_barrier(case) }
    });
    for case in cases {
        let parts = [Knock::In, Knock::Out].map(|knock| Case { knock, ..case.clone() }.price());
        assert_equal(&case, parts[0] + parts[1], case.without_barrier().price(), 3.0);
    }
}

#[test]
fn a_knock_out_is_worth_less_the_more_often_it_is_watched() {
    let cases = draws(50, 20, |draw| {
        let case = vanilla_in_any_market(draw);
        Case { knock: Knock::Out, rebate: 0.0, tol: 1e-3, ..draw.with_barrier(case) }
    });
    for case in cases {
        let prices = [Observation::Continuous, Observation::Dates(24), Observation::Dates(4)]
            .map(|monitoring| Case { monitoring, ..case.clone() }.price());
        prices.windows(2).for_each(|pair| assert_at_most(&case, pair[0], pair[1]));
    }
}
