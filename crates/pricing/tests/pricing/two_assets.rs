//! Spreads, baskets, and the larger or the smaller of two assets.

use approx::{abs_diff_eq, assert_abs_diff_eq};
use thetagrid_pricing::{
    Barrier, Exercise, Method, OptionType, Payoff, Pricer, PricingError, Request,
};
use thetagrid_reference::{
    Case, Draw, Score, Second, Source, call, cash, draws, flat, flat_vol, formulas, pair, put,
};

use crate::accuracy::{assert_within_tol, fresh};

fn on_two(payoff: Payoff, first: Case, correlation: f64) -> Case {
    let second = Second { spot: 96.0, vol: flat(0.15), carry: flat(0.03), correlation };
    Case { payoff, second: Some(second), tol: 1e-3, ..first }
}

#[test]
fn europeans_match_quadrature() {
    let cases = ["two-assets", "two-assets-extreme", "two-assets-curves"].map(|it| fresh(it, 40));
    Score::of(&cases.concat(), Source::Quadrature).assert_promise();
}

#[test]
fn early_exercise_matches_the_plain_solvers() {
    let cases =
        [("two-assets-exchange", 4), ("two-assets-american", 1), ("two-assets-bermudan", 1)];
    let cases = cases.map(|(family, rows)| fresh(family, rows)).concat();
    Score::of(&cases, Source::PlainSolver).assert_promise();
}

/// Exercise along the line where the spots are equal is worth much here, and is easily missed.
#[test]
fn an_american_call_on_the_min_is_exercised_along_its_ridge() {
    let (strike, expiry, rate) = (92.0, 0.5, flat(0.01));
    let first = Case { strike, expiry, rate, model: flat_vol(0.4), ..call().american() };
    let case = Case { tol: 2e-3, ..on_two(Payoff::Min, first, -0.55) };
    let case = case.map_second(|it| Second { spot: 107.0, vol: flat(0.3), ..it });
    assert_within_tol(&[case], Source::PlainSolver);
}

/// Broadie and Glasserman's max call, with the intervals of Andersen and Broadie (2004).
#[test]
fn a_bermudan_max_call_has_its_published_value() {
    let exercise = Exercise::Bermudan((1..=9).map(|date| f64::from(date) / 3.0).collect());
    let (carry, vol) = (flat(0.1), flat(0.2));
    for (spot, bounds) in [(90.0, 8.053..8.082), (100.0, 13.892..13.934), (110.0, 21.316..21.359)] {
        let case = Case {
            spot,
            expiry: 3.0,
            exercise: exercise.clone(),
            rate: flat(0.05),
            carry: carry.clone(),
            model: flat_vol(0.2),
            second: Some(Second { spot, vol: vol.clone(), carry: carry.clone(), correlation: 0.0 }),
            ..on_two(Payoff::Max, call(), 0.0)
        };
        assert!(bounds.contains(&case.price()), "{case}");
    }
}

#[test]
fn a_perfect_correlation_and_a_zero_vol_give_their_limits() {
    for correlation in [-1.0, 1.0] {
        let exchange = Case { strike: 0.0, ..on_two(Payoff::Spread, call(), correlation) };
        exchange.assert_worth(formulas::european(&exchange.in_second_asset()));
        let american = exchange.american();
        assert_within_tol(&[american], Source::PlainSolver);
    }
    let spread = Case { strike: 4.0, ..on_two(Payoff::Spread, put(), 0.3) };
    let spread = spread.map_second(|second| Second { vol: flat(0.0), ..second });
    let forward = 96.0 * (spread.rate.at(0.0) - 0.03).exp();
    spread.assert_worth(formulas::european(&Case { strike: 4.0 + forward, ..put() }));
}

#[test]
fn each_asset_s_greeks_match_bumps_of_the_quadrature() {
    for case in draws(90, 8, Draw::two_assets) {
        let second = case.second().clone();
        let [step, step2] = [case.spot, second.spot].map(|spot| 4e-3 * spot * case.expiry.sqrt());
        let at = |i: f64, j: f64| {
            let moved = case.map_second(|it| Second { spot: second.spot + j * step2, ..it });
            pair::european(&Case { spot: case.spot + i * step, ..moved })
        };
        // Two central differences, extrapolated.
        let sharp = |of: &dyn Fn(f64) -> f64| (4.0 * of(0.5) - of(1.0)) / 3.0;
        let raised = |h: f64| pair::european(&case.map_vol(|vol| vol + h));
        let raised2 = |h: f64| {
            pair::european(&case.map_second(|it| Second { vol: it.vol.map(|vol| vol + h), ..it }))
        };
        let (middle, got) = (at(0.0, 0.0), case.greeks());
        let bend = |sum: f64, step: f64| (sum - 2.0 * middle) / (step * step);
        let cross = |h: f64| at(h, h) - at(h, -h) - at(-h, h) + at(-h, -h);
        for (name, got, want, floor) in [
            ("delta", got.delta, sharp(&|h| (at(h, 0.0) - at(-h, 0.0)) / (2.0 * h * step)), 2e-4),
            (
                "delta2",
                got.delta2,
                sharp(&|h| (at(0.0, h) - at(0.0, -h)) / (2.0 * h * step2)),
                2e-4,
            ),
            ("gamma", got.gamma, sharp(&|h| bend(at(h, 0.0) + at(-h, 0.0), h * step)), 1e-5),
            ("gamma2", got.gamma2, sharp(&|h| bend(at(0.0, h) + at(0.0, -h), h * step2)), 1e-5),
            (
                "cross_gamma",
                got.cross_gamma,
                sharp(&|h| cross(h) / (4.0 * h * h * step * step2)),
                1e-5,
            ),
            ("vega", got.vega, (raised(1e-4) - raised(-1e-4)) / 2e-4, 2e-3),
            ("vega2", got.vega2, (raised2(1e-4) - raised2(-1e-4)) / 2e-4, 2e-3),
        ] {
            let allowed = floor + if name.starts_with("delta") { 0.0 } else { 2e-3 * want.abs() };
            assert!(abs_diff_eq!(got, want, epsilon = allowed), "{case}: {name} {got}, not {want}");
        }
    }
}

#[test]
fn the_coupled_step_gives_the_price_of_adi() {
    let basket = on_two(Payoff::Basket(0.4, 0.6), put(), -0.4);
    for (case, solver) in [(basket.american(), Method::SparseLu), (basket, Method::Bicgstab)] {
        let case = Case { tol: 1e-2, ..case };
        let coupled = Pricer::new().with_solver(solver).price(&case.request()).unwrap();
        assert_abs_diff_eq!(coupled.price, case.price(), epsilon = case.tol);
    }
}

#[test]
fn a_map_holds_the_price_at_each_pair_of_spots() {
    let case = on_two(Payoff::Min, put().american(), 0.5);
    let (spots, spots2) = ([70.0, 100.0, 120.0], [80.0, 110.0]);
    let map = Pricer::new().value_map(&case.request(), &spots, &spots2).unwrap();
    for (row, spot) in map.iter().zip(spots) {
        for (value, other) in row.iter().zip(spots2) {
            let there = Case { spot, ..case.map_second(|it| Second { spot: other, ..it }) };
            assert_abs_diff_eq!(value.price, there.price(), epsilon = 1e-2);
            let time_value = there.price() - there.intrinsic_of_two(spot, other);
            assert_eq!(value.is_exercised, time_value < 1e-3, "{there}");
        }
    }
}

#[test]
fn what_does_not_combine_is_refused_by_name() {
    let case = Case { side: OptionType::Call, ..on_two(Payoff::Max, put(), 0.2) };
    let with_barrier = case.contract().with_barrier(Barrier::upper(130.0));
    for (request, named) in [
        (Request::new(with_barrier, case.market()), "a barrier"),
        (Case { dividends: vec![cash(0.5, 1.0)], ..case.clone() }.request(), "discrete dividends"),
        (Case { payoff: Payoff::Vanilla, ..case.clone() }.request(), "a payoff on one"),
    ] {
        let refusal = Pricer::new().price(&request);
        assert!(matches!(refusal, Err(PricingError::Unsupported { with, .. }) if with == named));
    }
    for (case, named) in [
        (Case { second: None, ..case.clone() }, "spot2"),
        (case.map_second(|it| Second { correlation: 1.01, ..it }), "correlation"),
        (Case { payoff: Payoff::Basket(0.0, 0.0), ..case }, "basket_weight"),
    ] {
        assert!(
            matches!(case.outcome(), Err(PricingError::Invalid { field, .. }) if field == named)
        );
    }
}
