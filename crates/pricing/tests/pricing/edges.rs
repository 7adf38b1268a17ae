//! The kinds of input in `data/books/field.csv`, which have broken other pricers, and their neighbours.

use approx::abs_diff_eq;
use thetagrid_pricing::{Exercise, Knock, Observation, Payoff};
use thetagrid_reference::{
    Case, Model, Steps, best_effort, call, cash, flat, flat_vol, formulas, plain, put, share,
};

const MINUTE: f64 = 1.0 / (365.0 * 24.0 * 60.0);

/// A put and a call, European and American.
fn vanillas() -> [Case; 4] {
    [put(), call(), put().american(), call().american()]
}

#[track_caller]
fn assert_solver(case: &Case) {
    let (price, want) = (case.price(), plain::price(case, 0.1 * case.tol));
    assert!(want.error <= case.tol, "{case}: {want:?} is too blunt to tell");
    assert!(want.miss(price) <= case.tol, "{case}: got {price}, want {want:?}");
}

#[test]
fn a_dividend_that_is_paid_or_zero_or_after_expiry_changes_nothing() {
    let idle = [cash(0.0, 2.0), share(-0.5, 0.1), cash(1e-4, 0.0), cash(1.0001, 5.0)];
    for (case, escrowed) in vanillas().into_iter().zip([false, true, true, false]) {
        let with = Case { dividends: idle.to_vec(), escrowed, ..case.clone() };
        assert_eq!(with.outcome(), case.outcome(), "{with}");
    }
}

#[test]
fn a_dividend_just_after_today_lowers_the_spot() {
    for case in vanillas() {
        for (spot, time) in [(100.0, 1e-9), (100.0, 1e-15), (180.0, 1e-9)] {
            let case = Case { spot, tol: 2e-4, ..case.clone() };
            let after = Case { spot: spot - 8.0, tol: 2e-5, ..case.clone() }.price();
            let before =
                if case.exercise == Exercise::American { case.intrinsic(spot) } else { 0.0 };
            Case { dividends: vec![cash(time, 8.0)], ..case }.assert_worth(after.max(before));
        }
    }
}

#[test]
fn a_dividend_at_expiry_comes_before_the_payoff() {
    for time in [1.0, 1.0 - 1e-13, 1.0 - 1e-9] {
        for case in [put(), call()] {
            let want = formulas::european(&Case { strike: 103.0, ..case.clone() });
            Case { dividends: vec![cash(time, 3.0)], ..case }.assert_worth(want);
        }
        // The holder of an American call exercises just before it.
        let case = Case { carry: flat(0.0), ..call() };
        let want = formulas::european(&case);
        Case { dividends: vec![cash(time, 3.0)], ..case.american() }.assert_worth(want);
    }
}

#[test]
fn a_dividend_a_day_from_either_end_is_resolved() {
    for case in vanillas() {
        for time in [1.0 / 365.0, 364.0 / 365.0] {
            assert_solver(&Case { dividends: vec![cash(time, 4.0)], tol: 3e-4, ..case.clone() });
        }
    }
}

/// The interest on the strike only just outgrows each dividend before the next is due.
#[test]
fn a_put_that_is_exercised_only_briefly_between_dividends_is_resolved() {
    for (strike, amount) in [(130.35, 1.37), (130.35, 1.41), (120.0, 1.25)] {
        assert_solver(&Case {
            strike,
            expiry: 1.0278,
            rate: flat(0.0437),
            carry: flat(0.0),
            model: flat_vol(0.1907),
            dividends: [0.136, 0.386, 0.636, 0.886].map(|time| cash(time, amount)).into(),
            ..put().american()
        });
    }
}

#[test]
fn a_dividend_an_hour_before_expiry_leaves_the_estimate_above_the_error() {
    let case = Case {
        strike: 63.34,
        expiry: 0.4485,
        rate: flat(0.0182),
        carry: flat(0.005),
        model: flat_vol(0.4592),
        dividends: vec![cash(0.1984, 0.41), cash(0.4484, 0.41)],
        ..call()
    };
    let valuation = case.outcome().unwrap();
    let miss = plain::price(&case, 0.1 * valuation.error).miss(valuation.price);
    assert!(miss <= valuation.error, "{case}: {valuation:?} is off by {miss:.1e}");
}

#[test]
fn a_dividend_larger_than_the_spot_leaves_nothing() {
    let ruin = |case: Case| Case { dividends: vec![cash(0.5, 1000.0)], carry: flat(0.0), ..case };
    ruin(call()).assert_worth(0.0);
    ruin(put()).assert_worth(100.0 * (-0.05_f64).exp());
    ruin(put().american()).assert_worth(100.0 * (-0.025_f64).exp());
    let until_then = Case { expiry: 0.5, carry: flat(0.0), ..call() };
    ruin(call().american()).assert_worth(formulas::european(&until_then));
    for case in vanillas() {
        let dividends = vec![cash(0.5, 105.0)];
        assert_solver(&Case { dividends, strike: 20.0, tol: 1e-3, ..case });
    }
}

#[test]
fn dividends_may_come_in_any_order_and_share_a_date() {
    let paying = |dividends| Case { dividends, ..call().american() }.price();
    let want = paying(vec![cash(0.25, 3.0), cash(0.75, 2.0)]);
    assert_eq!(paying(vec![cash(0.75, 2.0), cash(0.25, 1.0), cash(0.25, 2.0)]), want);
}

#[test]
fn a_barrier_that_is_crossed_or_touched_has_knocked() {
    let levels =
        [(Some(100.0), None), (Some(130.0), None), (Some(50.0), Some(100.0)), (None, Some(1.0))];
    for case in vanillas() {
        for (lower, upper) in levels {
            let case = Case { strike: 110.0, lower, upper, rebate: 1.5, ..case.clone() };
            assert_eq!(case.price(), 1.5, "{case}");
            assert_eq!(
                Case { knock: Knock::In, ..case.clone() }.price(),
                case.without_barrier().price()
            );
        }
    }
}

#[test]
fn a_barrier_that_is_watched_on_dates_may_be_crossed_today() {
    for knock in [Knock::Out, Knock::In] {
        for lower in [Some(100.0), Some(110.0)] {
            assert_solver(&Case { lower, knock, monitoring: Observation::Dates(4), ..call() });
        }
    }
}

#[test]
fn a_barrier_a_hair_from_the_spot_or_the_strike_or_far_away_is_resolved() {
    for case in [put(), call()] {
        for gap in [1e-12, 1e-8, 1e-4, 1e-2, 20.0_f64] {
            let (below, above) = (Some(100.0 * (-gap).exp()), Some(100.0 * gap.exp()));
            for (lower, upper, rebate) in
                [(below, None, 2.0), (None, above, 2.0), (below, Some(140.0), 0.0)]
            {
                for (knock, strike) in [(Knock::Out, 100.0), (Knock::In, 100.0), (Knock::Out, 90.0)]
                {
                    let case = Case { lower, upper, rebate, knock, strike, ..case.clone() };
                    case.assert_worth(formulas::barrier(&case));
                }
            }
        }
    }
}

#[test]
fn a_corridor_of_no_width_pays_its_rebate_at_once() {
    for gap in [1e-9, 1e-3] {
        let case =
            Case { lower: Some(100.0 - gap), upper: Some(100.0 + gap), rebate: 2.0, ..put() };
        case.assert_worth(2.0);
        Case { knock: Knock::In, ..case }.assert_worth(formulas::european(&put()));
    }
}

#[test]
fn an_american_holder_exercises_just_before_a_knock_out() {
    let case = Case { strike: 120.0, lower: Some(100.0 - 1e-7), ..put() };
    case.american().assert_worth(20.0);
    case.assert_worth(0.0);
}

#[test]
fn a_dividend_that_jumps_past_the_strike_and_a_barrier_knocks_out_an_american_digital() {
    let calm = Case { strike: 95.0, expiry: 0.1, model: flat_vol(0.02), ..put().american() };
    let digital = Case { payoff: Payoff::Cash(1.0), lower: Some(90.0), ..calm };
    Case { dividends: vec![cash(0.05, 20.0)], ..digital.clone() }.assert_worth(0.0);
    Case { dividends: vec![cash(0.05, 7.5)], ..digital }.assert_worth((-0.0025_f64).exp());
}

#[test]
fn minutes_to_expiry_are_priced_like_years() {
    for minutes in [1e-6, 0.1, 1.0, 5.0, 720.0] {
        for position in [-30.0, -1.0, 0.0, 0.3, 30.0] {
            let case = Case { expiry: minutes * MINUTE, carry: flat(0.0), tol: 1e-6, ..call() };
            let case = Case { strike: 100.0 * (position * case.deviation()).exp(), ..case };
            let digital = Case { payoff: Payoff::Cash(1.0), ..case.clone() };
            let barrier = Case { lower: Some(100.0 * (-case.deviation()).exp()), ..case.clone() };
            case.american().assert_worth(formulas::european(&case));
            digital.assert_worth(formulas::european(&digital));
            barrier.assert_worth(formulas::barrier(&barrier));
        }
    }
}

#[test]
fn an_option_that_expires_now_is_worth_its_payoff() {
    let payoffs =
        [Payoff::Vanilla, Payoff::Cash(2.0), Payoff::Asset, Payoff::Asian(Observation::Continuous)];
    for spot in [95.0, 105.0] {
        for (case, payoff) in [put(), call()].iter().flat_map(|c| payoffs.map(|p| (c, p))) {
            let case = Case { spot, payoff, expiry: 0.0, tol: 1e-12, ..case.clone() };
            case.assert_worth(case.intrinsic(spot));
        }
    }
    let waiting = Case { expiry: 0.0, lower: Some(80.0), knock: Knock::In, rebate: 3.0, ..put() };
    Case { strike: 120.0, ..waiting }.assert_worth(3.0);
}

/// Checks the limit at zero vol, and at vols too small to move the price by its tolerance. At the
/// largest of them the pricer may be unable to vouch for its price, which must be right all the same.
#[track_caller]
fn assert_limit(case: Case, want: f64) {
    for vol in [0.0, 1e-300, 1e-12, 1e-8] {
        Case { model: flat_vol(vol), ..case.clone() }.assert_worth(want);
    }
    for case in [1e-6, 1e-5].map(|vol| Case { model: flat_vol(vol), ..case.clone() }) {
        let got = best_effort(case.outcome()).price;
        assert!(abs_diff_eq!(got, want, epsilon = case.tol), "{case}: got {got}, want {want}");
    }
}

#[test]
fn at_vanishing_vol_the_spot_follows_its_forward() {
    let (forward, discount) = (100.0 * 0.03_f64.exp(), (-0.05_f64).exp());
    assert_limit(call(), discount * (forward - 100.0));
    assert_limit(Case { spot: 90.0, ..put().american() }, 10.0);
    assert_limit(Case { payoff: Payoff::Cash(1.0), ..call() }, discount);
    assert_limit(Case { payoff: Payoff::Asset, ..put() }, 0.0);
    let mean = (forward - 100.0) / 0.03;
    let asian = Case { payoff: Payoff::Asian(Observation::Continuous), ..call() };
    assert_limit(asian, discount * (mean - 100.0));
    let curves = Case { rate: Steps(vec![(0.5, -0.04), (1.0, 0.1)]), carry: flat(0.0), ..put() };
    assert_limit(curves.american(), 100.0 * (0.02_f64.exp() - 1.0));
}

#[test]
fn at_vanishing_vol_a_barrier_is_reached_when_the_forward_reaches_it() {
    let (level, at_hit) = (100.0 * 0.015_f64.exp(), (-0.025_f64).exp());
    let vanilla = formulas::european(&Case { model: flat_vol(0.0), ..call() });
    let reached = Case { upper: Some(level), rebate: 1.0, ..call() };
    assert_limit(reached.clone(), at_hit);
    assert_limit(reached.american(), at_hit * (level - 100.0));
    assert_limit(Case { knock: Knock::In, ..reached.clone() }, vanilla);
    assert_limit(Case { monitoring: Observation::Dates(3), ..reached }, (-0.1_f64 / 3.0).exp());
    assert_limit(Case { strike: level, payoff: Payoff::Cash(1.0), ..call().american() }, at_hit);
    let missed = Case { lower: Some(99.0), upper: Some(104.0), rebate: 1.0, ..call() };
    assert_limit(missed.clone(), vanilla);
    assert_limit(Case { knock: Knock::In, ..missed }, (-0.05_f64).exp());
}

#[test]
fn at_vanishing_vol_exercise_comes_next_to_the_dividend() {
    for escrowed in [false, true] {
        let paying = |case: Case| Case {
            dividends: vec![cash(0.5, 10.0)],
            carry: flat(0.0),
            escrowed,
            ..case
        };
        let discount = (-0.025_f64).exp();
        assert_limit(paying(call().american()), 100.0 - 100.0 * discount);
        assert_limit(paying(put().american()), 110.0 * discount - 100.0);
        assert_limit(paying(call()), 0.0);
    }
}

#[test]
fn small_vols_join_the_limit_without_a_gap() {
    for vol in [1e-4, 1e-3, 3e-3, 1e-2] {
        let case = Case { model: flat_vol(vol), strike: 103.0, ..call() };
        let digital = Case { payoff: Payoff::Cash(1.0), tol: 1e-6, ..case.clone() };
        let barrier = Case { lower: Some(99.9), ..case.clone() };
        case.assert_worth(formulas::european(&case));
        digital.assert_worth(formulas::european(&digital));
        barrier.assert_worth(formulas::barrier(&barrier));
        // The spot drifts away from the strike, so only the first moments count.
        let american = Case { model: flat_vol(vol), expiry: 4.0, tol: 1e-5, ..put().american() };
        american.assert_worth(formulas::perpetual(&american).1);
    }
}

#[test]
fn a_vol_curve_may_be_zero_for_a_while() {
    for knots in [[0.0, 0.3, 0.0], [0.3, 0.0, 0.3], [1e-6, 1e-6, 0.3]] {
        let vol = Steps([0.3, 0.6, 1.0].into_iter().zip(knots).collect());
        let case = Case { model: Model::BlackScholes(vol), carry: flat(0.0), ..call() };
        case.assert_worth(formulas::european(&case));
        case.american().assert_worth(formulas::european(&case));
    }
}

#[test]
fn a_rate_near_zero_leaves_no_premium_for_early_exercise() {
    for rate in [0.0, 1e-300, 1e-12, -1e-12, -0.01] {
        let case = Case { rate: flat(rate), carry: flat(0.0), ..put() };
        case.american().assert_worth(formulas::european(&case));
    }
}

#[test]
fn a_negative_rate_makes_a_call_worth_exercising() {
    let case = Case { strike: 80.0, expiry: 3.0, rate: flat(-0.05), carry: flat(0.0), ..call() };
    Case { model: flat_vol(0.03), ..case.american() }.assert_worth(20.0);
    assert_solver(&case.american());
}

#[test]
fn spots_around_two_exercise_boundaries_are_priced() {
    for spot in [20.0, 30.0, 50.0, 80.0, 100.0] {
        let case =
            Case { spot, rate: flat(-0.01), carry: flat(-0.04), model: flat_vol(0.15), ..put() };
        assert_solver(&Case { tol: 3e-4, ..case.american() });
    }
}

/// The mesh between the two is the finer, so the earlier one's nodes lie far past its barrier.
#[test]
fn two_dividends_close_together_leave_a_barrier_s_error_regular() {
    let case = Case {
        payoff: Payoff::Asset,
        strike: 99.83,
        expiry: 0.5067,
        rate: flat(0.02),
        carry: flat(0.0),
        model: flat_vol(0.1177),
        dividends: vec![cash(0.2356, 4.737), cash(0.2549, 0.522), cash(0.2997, 0.9417)],
        lower: Some(93.46),
        upper: Some(116.6),
        ..call()
    };
    let want = plain::price(&case, 1e-5);
    for tol in [3e-3, 1e-3, 3e-4, 1e-4] {
        let got = Case { tol, ..case.clone() }.outcome().unwrap();
        assert!(want.miss(got.price) <= got.error, "{got:?}, want {want:?}");
    }
}

/// The boundary starts two deviations below the strike, and turns only in the last steps. The value
/// is QuantLib 1.44's, from `QdFpTanhSinhIterationScheme(60, 40, 1e-12)`.
#[test]
fn a_boundary_that_turns_late_is_not_believed_too_soon() {
    let case = Case {
        strike: 72.3605,
        expiry: 0.197259,
        rate: flat(0.0440754),
        carry: flat(0.0277397),
        model: flat_vol(0.525257),
        tol: 1e-5,
        ..call().american()
    };
    case.assert_worth(28.446_743_24);
}
