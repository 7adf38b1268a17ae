//! Prices under a local vol, and the three ways to give one.

use approx::assert_abs_diff_eq;
use thetagrid_pricing::{LocalVol, Payoff, Pricer, PricingError, Request, Valuation};
use thetagrid_reference::{
    Case, Draw, Model, Reference, Score, Smile, Steps, best_effort, call, draws, flat, put,
};

use crate::greeks::{as_array, assert_near};
use crate::paths::strikes;

const FLAT: Smile =
    Smile { centre: 100.0, level: 0.25, skew: 0.0, steepness: 0.0, power: 0.0, fading: 0.0 };
const SKEW: Smile = Smile { skew: 0.3, steepness: 2.0, fading: 0.3, ..FLAT };

pub(crate) fn skewed() -> Case {
    Case { model: Model::LocalVol(SKEW), ..put() }
}

fn under(case: &Case, vol: LocalVol) -> Result<Valuation, PricingError> {
    Pricer::new().price(
        &Request::new(case.contract(), case.market().with_local_vol(vol)).with_tolerance(case.tol),
    )
}

/// Holds the first of each pair to the promise, against the second on its own engine.
#[track_caller]
pub(crate) fn assert_as_under_black_scholes(pairs: &[(Case, Case)]) {
    let mut score = Score::default();
    for (case, plain) in pairs.iter().filter(|pair| !matches!(pair.0.payoff, Payoff::Asian(_))) {
        let want = best_effort(Case { tol: 0.1 * plain.tol, ..plain.clone() }.outcome());
        score.add(
            case,
            case.outcome().map(|got| (got, Reference { value: want.price, error: want.error })),
        );
    }
    score.assert_promise();
}

#[test]
fn a_constant_local_vol_is_black_scholes() {
    assert_as_under_black_scholes(&draws(110, 40, |draw| {
        let case = Case { tol: 2e-3, ..draw.contract() };
        let level = case.vol().at(0.0);
        (
            Case { model: Model::LocalVol(Smile { level, ..FLAT }), ..case.clone() },
            case.map_vol(|_| level),
        )
    }));
}

#[test]
fn cev_matches_davydov_and_linetsky() {
    // Their table 1 (2001), to four decimals: a call, and its down-and-out.
    let case =
        Case { strike: 95.0, expiry: 0.5, rate: flat(0.1), carry: flat(0.0), tol: 5e-5, ..call() };
    for (power, vanilla, out) in [(-0.5, 12.6629, 10.6013), (-1.0, 12.7426, 10.5728)] {
        let cev = LocalVol::formula(&format!("0.25 * (s / 100)^{power}")).unwrap();
        for (lower, published) in [(None, vanilla), (Some(90.0), out)] {
            let got = under(&Case { lower, ..case.clone() }, cev.clone()).unwrap();
            assert_abs_diff_eq!(got.price, published, epsilon = 1e-4);
        }
    }
}

#[test]
fn a_formula_a_closure_and_a_table_agree() {
    let case = Case { tol: 1e-3, ..skewed().american() };
    let closure = under(&case, LocalVol::from_fn(|spot, time| SKEW.at(spot, time))).unwrap();
    assert_abs_diff_eq!(closure.price, case.price(), epsilon = 1e-9);

    let (still, spots) = (Smile { fading: 0.0, ..SKEW }, strikes(&case, 8.0, 801));
    let table = LocalVol::table(
        &spots,
        &[1.0],
        &[spots.iter().map(|&spot| still.at(spot, 0.0)).collect::<Vec<_>>()],
    );
    Case { model: Model::LocalVol(still), ..case.clone() }
        .assert_worth(under(&case, table.unwrap()).unwrap().price);

    let steps = LocalVol::table(&[100.0], &[0.3, 1.0], &[[0.4], [0.2]]).unwrap();
    let curve = Model::BlackScholes(Steps(vec![(0.3, 0.4), (1.0, 0.2)]));
    Case { model: curve, ..case.clone() }.assert_worth(under(&case, steps).unwrap().price);
}

#[test]
fn one_forward_march_agrees_with_a_backward_one_for_each_strike_and_expiry() {
    let cases = draws(111, 6, |draw| {
        let case = draw.local_vanilla();
        let case = draw.maybe(0.5, case, Draw::with_curves);
        Case { tol: 1e-3, ..draw.maybe(0.3, case, Draw::with_jumps) }
    });
    for case in cases {
        let (strikes, expiries) =
            (strikes(&case, 1.5, 41), [1.0, 0.2, 0.55].map(|share| share * case.expiry));
        let (mut forward_work, mut backward_work) = (0, 0);
        for (row, expiry) in Pricer::new()
            .sweep_expiries(&case.request(), &strikes, &expiries)
            .into_iter()
            .zip(expiries)
        {
            for (forward, &strike) in row.into_iter().zip(&strikes) {
                let one = Case { strike, expiry, ..case.clone() };
                let (forward, backward) = (forward.unwrap(), one.outcome().unwrap());
                assert!(
                    (forward.price - backward.price).abs() <= case.tol + backward.error,
                    "{one}: {forward:?} and {backward:?}"
                );
                (forward_work, backward_work) =
                    (forward_work + forward.work, backward_work + backward.work);
            }
        }
        assert!(2 * forward_work < backward_work, "{case}: {forward_work} and {backward_work}");
    }
}

/// The local vol stays where it is while the spot and today move, and vega shifts all of it.
#[test]
fn greeks_agree_with_bumps() {
    for case in [
        skewed(),
        skewed().american(),
        Case { upper: Some(140.0), model: Model::LocalVol(SKEW), ..call() },
    ] {
        let price = |[spot, time, vol, rate]: [f64; 4]| {
            let bumped = Case {
                spot: case.spot + spot,
                expiry: case.expiry - time,
                rate: case.rate.map(|it| it + rate),
                tol: 1e-5,
                ..case.clone()
            };
            best_effort(under(&bumped, LocalVol::from_fn(move |s, t| SKEW.at(s, t + time) + vol)))
                .price
        };
        let pair = |which: usize, size: f64| {
            [-size, size]
                .map(|size| price(std::array::from_fn(|i| if i == which { size } else { 0.0 })))
        };
        let slope = |which: usize, size: f64| {
            let [down, up] = pair(which, size);
            (up - down) / (2.0 * size)
        };
        let gamma = (pair(0, 1.0).iter().sum::<f64>() - 2.0 * price([0.0; 4])) / 1.0;
        let want = [slope(0, 0.3), gamma, slope(1, 0.01), slope(2, 0.002), slope(3, 0.001)];
        assert_near(&case, as_array(case.greeks()), want, 1.0);
    }
}

#[test]
fn a_formula_has_matlab_s_precedence() {
    for (text, want) in [
        ("2 + 3 * s - t / 4", 7.875),
        ("-s^2", -4.0),
        ("2^3^2", 64.0),
        ("s^-1 .* 2 ./ 4", 0.25),
        ("1 - -s", 3.0),
        ("min(s, t, 1) + max(s, 3)", 3.5),
        ("exp(log(s)) + sqrt(abs(-9)) + tanh(0)", 5.0),
        (" 25% + 1e-1+.5", 0.85),
    ] {
        assert_abs_diff_eq!(LocalVol::formula(text).unwrap().at(2.0, 0.5), want, epsilon = 1e-14);
    }
}

#[test]
fn a_malformed_formula_is_refused_with_the_place() {
    for (text, said) in [
        ("0.2 * (s / 100", "at its end, a closing bracket"),
        ("0.2 s", "at character 5, an operator is missing"),
        ("0.2 * k", "at character 7, k is unknown"),
        ("s ** 2", "a power is written ^"),
        ("σ + 1)", "at character 1"),
        ("min(s)", "two values or more"),
        ("", "at its end"),
        (&"(".repeat(500), "32 deep"),
        (&"s+".repeat(50_000), "100000 characters long"),
    ] {
        let message = LocalVol::formula(text).unwrap_err().to_string();
        assert!(message.starts_with("local_vol is") && message.contains(said), "{message}");
    }
}

#[test]
fn any_text_gives_a_formula_or_a_reason() {
    let words = [
        "s", "t", "(", ")", "+", "-", "*", "/", "^", ",", ".", "e", "1", "0.2", "min(", "log(",
        " ", "é", "%",
    ];
    let texts = draws(112, 20_000, |draw| {
        (0..draw.bits() % 9).map(|_| draw.pick(&words)).collect::<String>()
    });
    let outcomes = texts
        .iter()
        .filter_map(|text| LocalVol::formula(text).ok())
        .take(150)
        .map(|vol| under(&Case { tol: 0.5, ..put() }, vol));
    let prices: Vec<f64> = outcomes.flatten().map(|valuation| valuation.price).collect();
    assert!(
        prices.len() > 20 && prices.iter().all(|price| (0.0..=100.0).contains(price)),
        "{prices:?}"
    );
}

#[test]
fn a_vol_that_is_none_where_the_spot_can_go_is_refused_with_the_place_and_the_value() {
    for (text, said) in [
        ("0.2 - (s - 100) / 100", "local_vol is -"),
        ("0.2 * sqrt(s / 100 - 0.8)", "local_vol is NaN"),
        ("0.3 - t / 2", "local_vol is -"),
    ] {
        let message = under(&put(), LocalVol::formula(text).unwrap()).unwrap_err().to_string();
        assert!(message.starts_with(said) && message.contains(" at s = "), "{message}");
    }
    // Beyond a knock-out's barrier it is never asked for.
    let short = LocalVol::formula("0.2 * sqrt(s / 100 - 0.8)").unwrap();
    assert!(under(&Case { lower: Some(90.0), ..call() }, short).is_ok());
}

#[test]
fn a_table_that_is_ragged_unordered_or_negative_is_refused() {
    let table =
        |spots: &[f64], times: &[f64], vols: &[&[f64]]| LocalVol::table(spots, times, vols).is_ok();
    assert!(table(&[90.0, 110.0], &[1.0], &[&[0.2, 0.3]]));
    assert!(!table(&[110.0, 90.0], &[1.0], &[&[0.2, 0.3]]));
    assert!(!table(&[90.0, 110.0], &[1.0], &[&[0.2]]));
    assert!(!table(&[90.0, 110.0], &[1.0, 2.0], &[&[0.2, 0.3]]));
    assert!(!table(&[90.0, 110.0], &[1.0], &[&[0.2, -0.3]]));
    assert!(!table(&[], &[], &[]));
}
