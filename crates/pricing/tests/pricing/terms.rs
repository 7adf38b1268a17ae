//! Touches, exercise windows, Asians that have begun, futures and zero rates.

use approx::assert_abs_diff_eq;
use thetagrid_pricing::{Barrier, Contract, Curve, Market, Observation, Payoff, Pricer, Request};
use thetagrid_reference::{Case, Steps, call, draws, flat, formulas, put};

fn price(contract: Contract, market: Market) -> f64 {
    Pricer::new().price(&Request::new(contract, market).with_tolerance(1e-5)).unwrap().price
}

#[test]
fn touches_match_the_method_of_images() {
    for (case, level) in draws(120, 30, |draw| {
        let case = draw.vanilla();
        let way = draw.pick(&[-1.0, 1.0]);
        (
            Case { rate: case.rate.map(f64::abs), ..case.clone() },
            draw.level(&case, 0.1 * way, 2.0 * way),
        )
    }) {
        let (lower, upper) =
            ((level < case.spot).then_some(level), (level > case.spot).then_some(level));
        let barrier = lower.map_or(Barrier::upper(level), Barrier::lower);
        let one_touch = price(Contract::one_touch(10.0, barrier, case.expiry), case.market());
        assert_abs_diff_eq!(one_touch, 10.0 * formulas::touch(&case, level), epsilon = 1e-5);
        let always_paid = Case {
            side: call().side,
            strike: 1e-9,
            payoff: Payoff::Cash(10.0),
            lower,
            upper,
            ..case.clone()
        };
        let no_touch = price(Contract::no_touch(10.0, barrier, case.expiry), case.market());
        assert_abs_diff_eq!(no_touch, formulas::barrier(&always_paid), epsilon = 1e-5);
    }
}

#[test]
fn a_window_that_opens_at_expiry_is_european_and_one_that_is_open_is_american() {
    let case = Case { strike: 130.0, ..put() };
    Case { exercise_from: 1.0, ..case.american() }.assert_worth(formulas::european(&case));
    assert_eq!(Case { exercise_from: -0.5, ..case.american() }.price(), case.american().price());
    assert!(
        Case { exercise_from: 0.5, ..case }
            .outcome()
            .unwrap_err()
            .to_string()
            .starts_with("exercise_from")
    );
}

#[test]
fn an_asian_with_one_fixing_to_come_is_a_share_of_a_european() {
    let payoff = Payoff::Asian(Observation::Dates(1));
    for (case, average) in [(put(), 96.0), (call(), 104.0), (call(), 150.0), (put(), 150.0)] {
        let begun = price(
            Case { payoff, ..case.clone() }.contract().with_past_fixings(3, average),
            case.market(),
        );
        let strike = 4.0 * case.strike - 3.0 * average;
        let whole = match strike > 0.0 {
            true => formulas::european(&Case { strike, ..case }),
            false => {
                case.discount(0.0, 1.0) * (case.sign() * (case.forward(1.0) - strike)).max(0.0)
            }
        };
        assert_abs_diff_eq!(begun, whole / 4.0, epsilon = 1e-5);
    }
}

#[test]
fn a_future_has_no_drift_even_when_the_rate_is_bumped() {
    let case = Case { carry: flat(0.05), ..put() };
    let request =
        Request::new(case.contract(), Market::futures(100.0).with_rate(0.05).with_vol(0.25));
    let got = Pricer::new().with_greeks(true).price(&request).unwrap();
    assert_abs_diff_eq!(got.price, formulas::european(&case), epsilon = 1e-4);
    assert_abs_diff_eq!(got.greeks.unwrap().rho, -case.expiry * got.price, epsilon = 2e-3);
}

#[test]
fn zero_rates_are_the_means_of_the_forward_rates() {
    let zeros = [(0.25, 0.02), (1.0, 0.03), (3.0, 0.025)];
    let forwards = Steps(Curve::from_zero_rates(zeros).unwrap().knots().to_vec());
    for (time, zero) in zeros {
        assert_abs_diff_eq!(forwards.integral(0.0, time), zero * time, epsilon = 1e-15);
    }
    assert!(Curve::from_zero_rates([(1.0, 0.02), (0.5, 0.03)]).is_err());
}
