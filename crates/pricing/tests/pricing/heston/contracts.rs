//! Early exercise, barriers and curves.

use approx::{abs_diff_eq, assert_abs_diff_eq, assert_relative_eq};
use thetagrid_pricing::{
    Barrier, Contract, Curve, Exercise, Grid, Knock, Observation, OptionType, Payoff, Pricer,
    Request,
};
use thetagrid_reference::{
    Case, Draw, FAMILIES, Heston, Score, Source, call, cash, draws, flat, flat_vol, fourier,
};
use thetagrid_solvers::Method;

use super::{SKEW, assert_agree, price, published, skewed, vanilla};
use crate::accuracy::{assert_within_tol, fresh};

#[test]
fn american_puts_match_fang_and_oosterlee() {
    let values =
        [(8.0, 2.0), (9.0, 1.107621), (10.0, 0.520030), (11.0, 0.213677), (12.0, 0.082044)];
    for (spot, value) in values {
        let case = Case { spot, ..published() };
        let found = price(case.contract().with_exercise(Exercise::American), case.market());
        // The published values are good to 2e-5.
        assert!(
            abs_diff_eq!(found.price, value, epsilon = found.error + 2e-5),
            "{found:?} at {spot}"
        );
    }
}

#[test]
fn early_exercise_and_barriers_match_the_plain_solver() {
    let families = FAMILIES
        .iter()
        .filter(|it| it.name.starts_with("heston") && it.source == Source::PlainSolver);
    let cases = families.flat_map(|family| fresh(family.name, 1));
    let cases: Vec<Case> = cases.map(|case| Case { tol: 1e-2, ..case }).collect();
    assert_within_tol(&cases, Source::PlainSolver);
}

#[test]
fn american_digitals_match_a_sharp_plain_solver() {
    let american = skewed().under(Heston { xi: 0.25, ..SKEW }).american();
    let base = Case { dividends: vec![cash(0.1, 1.0)], tol: 1e-2, ..american };
    let cases = [
        Case { side: OptionType::Call, strike: 120.0, payoff: Payoff::Cash(100.0), ..base.clone() },
        Case { side: OptionType::Put, strike: 85.0, payoff: Payoff::Asset, ..base },
    ];
    assert_eq!(assert_within_tol(&cases, Source::PlainSolver).blunt, 0);
}

/// Contracts of every kind that the grid takes.
fn kinds(case: &Case) -> Vec<Contract> {
    let (put, call) = (case.contract(), Case { side: OptionType::Call, ..case.clone() }.contract());
    let dates = Exercise::Bermudan(vec![0.5, 0.1, 0.25, -1.0, case.expiry]);
    vec![
        put.clone().with_exercise(Exercise::American),
        put.clone().with_exercise(dates.clone()),
        put.clone().with_barrier(Barrier::upper(115.0).with_rebate(2.0)),
        put.clone().with_exercise(Exercise::American).with_barrier(Barrier::lower(90.0)),
        put.with_exercise(dates).with_barrier(Barrier::upper(120.0)),
        call.clone().with_exercise(Exercise::American),
        call.clone().with_barrier(Barrier::upper(135.0)),
        call.with_barrier(Barrier::double(80.0, 140.0).with_rebate(1.0)),
    ]
}

#[test]
fn without_vol_of_vol_every_kind_has_its_black_scholes_price_and_greeks() {
    let case =
        Case { carry: flat(0.04), ..skewed().under(Heston { xi: 0.0, theta: SKEW.v0, ..SKEW }) };
    let pricer = Pricer::new().with_greeks(true);
    for contract in kinds(&case) {
        let [found, known] = [case.market(), case.market().with_vol(SKEW.v0.sqrt())]
            .map(|market| pricer.price(&Request::new(contract.clone(), market)).unwrap());
        assert_agree(found, known);
        let (found, known) = (found.greeks.unwrap(), known.greeks.unwrap());
        assert!(abs_diff_eq!(found.delta, known.delta, epsilon = 2e-4), "{contract:?}");
        for (found, known) in [
            (100.0 * found.gamma, 100.0 * known.gamma),
            (found.theta, known.theta),
            (found.rho, known.rho),
        ] {
            assert!(
                abs_diff_eq!(found, known, epsilon = 2e-3 * (known.abs() + 1.0)),
                "{contract:?}: {found} for {known}"
            );
        }
    }
}

#[test]
fn curves_are_honoured() {
    let rate = Curve::piecewise([(0.3, 0.02), (1.0, 0.068)]);
    let dividend_yield = Curve::piecewise([(0.4, 0.04), (0.6, 0.0)]);
    let curved = |case: &Case| {
        case.market().with_rate(rate.clone()).with_dividend_yield(dividend_yield.clone())
    };
    // Over the life of this case, they average to its flat rate and yield.
    let european = price(skewed().contract(), curved(&skewed()));
    assert_abs_diff_eq!(european.price, fourier::european(&skewed()), epsilon = european.error);

    let case = skewed().under(Heston { xi: 0.0, kappa: 0.0, ..SKEW });
    for contract in kinds(&case).into_iter().take(3) {
        let lognormal = curved(&case).with_vol(SKEW.v0.sqrt());
        assert_agree(price(contract.clone(), curved(&case)), price(contract, lognormal));
    }
}

#[test]
fn prices_go_to_black_scholes_in_proportion_to_the_vol_of_vol() {
    let case = Case { strike: 115.0, ..skewed().under(Heston { theta: SKEW.v0, ..SKEW }) };
    let contract = case.contract().with_exercise(Exercise::American);
    let limit = price(contract.clone(), case.market().with_vol(SKEW.v0.sqrt())).price;
    let gap = |xi| {
        price(contract.clone(), case.under(Heston { xi, ..case.heston() }).market()).price - limit
    };
    assert_abs_diff_eq!(gap(0.1) / gap(0.01), 10.0, epsilon = 1.5);
    assert_abs_diff_eq!(gap(1e-6), 0.0, epsilon = 1e-3);
}

/// With no correlation and no carry, the spot is lognormal on an independent clock, so reflection
/// gives a down-and-out call from vanillas (Carr and Lee, 2009).
#[test]
fn a_knock_out_obeys_the_reflection_principle() {
    let case = Case {
        side: OptionType::Call,
        carry: skewed().rate,
        ..skewed().under(Heston { rho: 0.0, ..SKEW })
    };
    let barrier = 90.0;
    let image =
        Case { side: OptionType::Put, strike: barrier * barrier / case.strike, ..case.clone() };
    let exact = fourier::european(&case) - case.strike / barrier * fourier::european(&image);
    let found = price(case.contract().with_barrier(Barrier::lower(barrier)), case.market());
    assert!(abs_diff_eq!(found.price, exact, epsilon = found.error), "{found:?} for {exact}");
}

/// Taking the asset as numeraire turns a call into a put under other Heston parameters.
#[test]
fn an_american_call_is_a_put_in_the_asset_s_measure() {
    let call = Case {
        side: OptionType::Call,
        rate: flat(0.02),
        carry: flat(0.07),
        strike: 95.0,
        ..skewed()
    };
    let kappa = SKEW.kappa - SKEW.rho * SKEW.xi;
    let put = Case {
        side: OptionType::Put,
        spot: call.strike,
        strike: call.spot,
        rate: call.carry.clone(),
        carry: call.rate.clone(),
        ..call.under(Heston {
            kappa,
            theta: SKEW.kappa * SKEW.theta / kappa,
            rho: -SKEW.rho,
            ..SKEW
        })
    };
    let [a, b] =
        [&call, &put].map(|it| price(it.contract().with_exercise(Exercise::American), it.market()));
    assert_agree(a, b);
    assert!(a.price > fourier::european(&call) + 0.1);
}

#[test]
fn a_sweep_agrees_with_single_prices() {
    let strikes = [90.0, 100.0, 110.0];
    for contract in kinds(&skewed()).into_iter().take(3) {
        let request = Request::new(contract.clone(), skewed().market()).with_tolerance(3e-3);
        for (strike, swept) in strikes.into_iter().zip(Pricer::new().sweep(&request, &strikes)) {
            assert_agree(
                swept.unwrap(),
                price(contract.clone().with_strike(strike), skewed().market()),
            );
        }
    }
}

#[test]
fn what_is_certain_is_priced_exactly() {
    let expired = Case { expiry: 0.0, ..skewed() };
    assert_eq!(price(expired.contract(), expired.market()).price, 5.0);

    let frozen = skewed().under(Heston { v0: 0.0, theta: 0.0, ..SKEW });
    let forward_value = 105.0 * (-0.04_f64).exp() - 100.0 * (-0.016_f64).exp();
    assert_abs_diff_eq!(
        price(frozen.contract(), frozen.market()).price,
        forward_value,
        epsilon = 1e-10
    );

    let knocked = skewed().contract().with_barrier(Barrier::upper(99.0).with_rebate(1.5));
    assert_eq!(price(knocked, skewed().market()).price, 1.5);

    let deep = Case { strike: 200.0, ..skewed() };
    for exercise in [Exercise::American, Exercise::Bermudan(vec![0.0, 0.4])] {
        let request = Request::new(deep.contract().with_exercise(exercise), deep.market());
        let valuation = Pricer::new().with_greeks(true).price(&request).unwrap();
        let greeks = valuation.greeks.unwrap();
        assert_eq!(
            (valuation.price, greeks.delta, greeks.gamma, greeks.theta),
            (100.0, -1.0, 0.0, 0.0)
        );
    }
}

/// Every event goes through the calendar and the smoothing that Black-Scholes uses.
#[test]
fn without_vol_of_vol_any_mixture_of_features_matches_the_plain_solver() {
    let cases = draws(110, 25, |draw| {
        let case = Case { tol: 2e-3, ..draw.contract() };
        let vol = case.vol().at(0.0);
        let payoff = if let Payoff::Asian(_) = case.payoff { Payoff::Vanilla } else { case.payoff };
        Case {
            payoff,
            model: flat_vol(vol),
            rate: case.rate.map(f64::abs),
            carry: case.carry.map(f64::abs),
            ..case
        }
    });
    let mut score = Score::default();
    for case in cases {
        let v0 = case.vol().at(0.0).powi(2);
        let frozen = case.under(Heston { v0, kappa: 1.0, theta: v0, xi: 0.0, rho: 0.0 });
        score.add(&frozen, frozen.outcome().map(|got| (got, Source::PlainSolver.reference(&case))));
    }
    score.assert_promise();
}

#[test]
fn digitals_and_escrowed_dividends_match_the_fourier_integral() {
    let cases = draws(111, 20, |draw| {
        let case = draw.heston_vanilla();
        let case =
            Case { escrowed: true, tol: 2e-3, ..draw.maybe(0.5, case, Draw::with_dividends) };
        draw.maybe(0.7, case, Draw::digital)
    });
    Score::of(&cases, Source::Fourier).assert_promise();
}

#[test]
fn a_knock_in_and_a_knock_out_make_the_fourier_price() {
    let cases = draws(112, 6, |draw| {
        let case = draw.heston_vanilla();
        Case { rebate: 0.0, tol: 3e-3, ..draw.with_barrier(case) }
    });
    for case in cases {
        let parts = [Knock::In, Knock::Out].map(|knock| Case { knock, ..case.clone() }.price());
        let whole = fourier::european(&case.without_barrier());
        assert!(
            (parts[0] + parts[1] - whole).abs() <= 2.0 * case.tol,
            "{case}: {parts:?}, want {whole}"
        );
    }
}

/// The variance is often near zero, so each date finds the last one's jump at the barrier still sharp.
#[test]
fn dated_barriers_converge_where_the_variance_vanishes() {
    let model = Heston { v0: 0.077, kappa: 1.6, theta: 0.021, xi: 0.88, rho: -0.44 };
    let case = Case {
        strike: 80.33,
        expiry: 0.35,
        lower: Some(82.67),
        upper: Some(111.7),
        monitoring: Observation::Dates(12),
        ..call().under(model)
    };
    let [coarse, fine] = [1e-2, 2e-3].map(|tol| Case { tol, ..case.clone() }.outcome().unwrap());
    assert_abs_diff_eq!(coarse.price, fine.price, epsilon = coarse.error);
}

/// Under a tiny bump these went on to the finest grid, and were still off by 2% and 4%.
#[test]
fn an_americans_rho_settles_alone_and_in_a_sweep() {
    let cases = [
        (
            OptionType::Call,
            69.538,
            0.9,
            [0.039922, 0.056601, 0.18803, 3.2832, 0.14252, 0.79192, 0.20679],
        ),
        (
            OptionType::Put,
            128.46,
            1.025,
            [0.056663, 0.019062, 0.043889, 3.727, 0.10065, 0.33543, -0.27337],
        ),
    ];
    for (side, strike, expiry, numbers @ [rate, ..]) in cases {
        let case = vanilla(side, strike, expiry, numbers).american();
        let at = |rate| Case { rate: flat(rate), ..case.clone() }.request();
        let on_one_grid =
            |rate| Grid::new(192, 48, 96).measure(&at(rate), &Method::Auto.into()).unwrap().price;
        let expected = (on_one_grid(rate + 1e-3) - on_one_grid(rate - 1e-3)) / 2e-3;
        let pricer = Pricer::new().with_greeks(true);
        for found in
            [pricer.price(&at(rate)), pricer.sweep_spots(&at(rate), &[100.0, 101.0]).remove(0)]
        {
            assert_relative_eq!(found.unwrap().greeks.unwrap().rho, expected, max_relative = 2e-3);
        }
    }
}
