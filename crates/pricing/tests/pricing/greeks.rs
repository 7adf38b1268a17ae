//! Greeks against bumps of prices, and their shape across strikes.

use approx::{abs_diff_eq, assert_abs_diff_eq, relative_eq};
use thetagrid_pricing::{Exercise, Greeks, Knock, Market, Observation, Payoff, Pricer, Request};
use thetagrid_reference::greeks::{ALLOWED, allowed};
use thetagrid_reference::{
    Case, Draw, Model, Payout, Reference, Steps, best_effort, call, cash, draws, flat, flat_vol,
    formulas, plain, put, share,
};

pub(crate) fn as_array(Greeks { delta, gamma, theta, vega, rho, .. }: Greeks) -> [f64; 5] {
    [delta, gamma, theta, vega, rho]
}

/// Delta to 2e-4 and the others to 0.2%, times `slack`, with floors for a spot of 100.
#[track_caller]
pub(crate) fn assert_near(case: &Case, got: [f64; 5], want: [f64; 5], slack: f64) {
    for (index, (got, want)) in got.into_iter().zip(want).enumerate() {
        let (name, allowed) = (ALLOWED[index].0, allowed(index, want));
        assert!(
            abs_diff_eq!(got, want, epsilon = slack * allowed),
            "{case} --greeks: {name} {got}, want {want}"
        );
    }
}

#[track_caller]
pub(crate) fn assert_greeks_near(case: &Case, got: Greeks, want: Greeks, slack: f64) {
    assert_near(case, as_array(got), as_array(want), slack);
}

/// The case as it stands after `years` have passed, with every date held.
pub(crate) fn later(case: &Case, years: f64) -> Case {
    let steps = |steps: &Steps| Steps(steps.0.iter().map(|&(t, v)| (t - years, v)).collect());
    Case {
        expiry: case.expiry - years,
        exercise: match &case.exercise {
            Exercise::Bermudan(times) => {
                Exercise::Bermudan(times.iter().map(|t| t - years).collect())
            }
            other => other.clone(),
        },
        rate: steps(&case.rate),
        carry: steps(&case.carry),
        model: Model::BlackScholes(steps(case.vol())),
        dividends: case.dividends.iter().map(|p| Payout { time: p.time - years, ..*p }).collect(),
        ..case.clone()
    }
}

/// Fourth-order central differences of `price`, with steps of `size` in natural units.
pub(crate) fn bumps(case: &Case, size: f64, price: impl Fn(&Case) -> f64) -> [f64; 5] {
    let middle = price(case);
    let derivatives = |h: f64, bump: &dyn Fn(f64) -> Case| {
        let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|i| price(&bump(i * h)));
        let second = (16.0 * (b + c) - (a + d) - 30.0 * middle) / (12.0 * h * h);
        [(8.0 * (c - b) - (d - a)) / (12.0 * h), second]
    };
    let (deviation, base) = (case.deviation(), || case.clone());
    let [delta, gamma] =
        derivatives(size * case.spot * deviation, &|h| Case { spot: case.spot + h, ..base() });
    let [vega, _] = derivatives(size * case.vol().at(0.0), &|h| case.map_vol(|v| v + h));
    let rate_step = 0.2 * size * deviation / case.expiry;
    let [rho, _] = derivatives(rate_step, &|h| Case { rate: case.rate.map(|r| r + h), ..base() });
    // A fresh contract cannot hold its equally spaced dates, or its average so far, while today
    // moves. There theta comes from the equation.
    let theta = if matches!(case.payoff, Payoff::Asian(_))
        || case.monitoring != Observation::Continuous
    {
        let [rate, carry, vol] = [&case.rate, &case.carry, case.vol()].map(|steps| steps.at(0.0));
        let spot = case.spot;
        rate * middle - (rate - carry) * spot * delta - 0.5 * (vol * spot).powi(2) * gamma
    } else {
        derivatives(0.2 * size * case.expiry, &|h| later(case, h))[0]
    };
    [delta, gamma, theta, vega, rho]
}

fn accurate_price(case: &Case) -> f64 {
    best_effort(Case { tol: 1e-5, ..case.clone() }.outcome()).price
}

#[test]
fn european_greeks_match_the_closed_form() {
    let cases = draws(60, 60, |draw| {
        let vanilla = draw.vanilla();
        let case = Case { escrowed: true, ..draw.in_any_market(vanilla) };
        draw.maybe(0.4, case, Draw::digital)
    });
    for case in cases {
        assert_near(&case, as_array(case.greeks()), bumps(&case, 3e-3, formulas::european), 1.0);
    }
}

#[test]
fn barrier_greeks_match_the_closed_form() {
    let cases = draws(61, 40, |draw| {
        let vanilla = draw.vanilla();
        Case { monitoring: Observation::Continuous, rebate: 0.0, ..draw.with_barrier(vanilla) }
    });
    for case in cases {
        assert_near(&case, as_array(case.greeks()), bumps(&case, 3e-3, formulas::barrier), 1.0);
    }
}

#[test]
fn the_greeks_of_every_kind_of_contract_agree_with_bumps() {
    let dividends = vec![cash(0.3, 2.0), share(0.8, 0.02)];
    let curve = |early, late| Steps(vec![(0.4, early), (1.0, late)]);
    let bermudan = Exercise::Bermudan(vec![0.3, 0.6]);
    let cases = [
        put().american(),
        Case { rate: flat(-0.01), carry: flat(-0.04), ..put().american() },
        Case { dividends: dividends.clone(), ..put() },
        Case { dividends: dividends.clone(), ..call().american() },
        Case { dividends, escrowed: true, ..put().american() },
        Case {
            rate: curve(0.02, 0.07),
            model: Model::BlackScholes(curve(0.3, 0.2)),
            ..put().american()
        },
        Case { exercise: bermudan.clone(), ..put() },
        Case { exercise: bermudan, payoff: Payoff::Cash(100.0), ..call() },
        Case { strike: 115.0, payoff: Payoff::Asset, ..call().american() },
        Case { upper: Some(120.0), rebate: 2.0, ..put().american() },
        Case { lower: Some(85.0), knock: Knock::In, ..put().american() },
        Case { lower: Some(80.0), upper: Some(130.0), monitoring: Observation::Dates(4), ..call() },
        Case { payoff: Payoff::Asian(Observation::Dates(4)), ..call() },
        Case { payoff: Payoff::Asian(Observation::Continuous), ..put() },
    ];
    for case in cases {
        assert_near(&case, as_array(case.greeks()), bumps(&case, 0.1, accurate_price), 1.0);
    }
}

/// The pricer raises a negative gamma to zero, so its sign alone would show nothing.
#[test]
fn a_vanillas_gamma_is_right_far_into_both_wings() {
    let cases = draws(62, 60, |draw| {
        let case = draw.vanilla();
        let case = Case { strike: draw.level(&case, -6.0, 6.0), tol: 1e-3, ..case };
        let case = draw.maybe(0.2, case, Draw::with_curves);
        let case = draw.maybe(0.2, case, Draw::with_proportional_dividends);
        draw.with_any_exercise(case)
    });
    for case in cases {
        let got = case.greeks().gamma;
        let want = match case.exercise {
            Exercise::European => {
                Reference { value: bumps(&case, 3e-3, formulas::european)[1], error: 0.0 }
            }
            _ => plain::gamma(&case, 5e-6),
        };
        let allowed = 1e-5 + 2e-3 * want.value;
        assert!(
            got >= 0.0 && want.miss(got) <= allowed,
            "{case} --greeks: gamma {got}, want {want:?}"
        );
    }
}

/// The greeks at `strikes`, from a sweep and then from separate solves.
fn across(case: &Case, strikes: &[f64]) -> [Vec<Greeks>; 2] {
    let pricer = Pricer::new().with_greeks(true);
    let book: Vec<_> =
        strikes.iter().map(|&strike| Case { strike, ..case.clone() }.request()).collect();
    [pricer.sweep(&case.request(), strikes), pricer.price_book(&book)]
        .map(|outcomes| outcomes.into_iter().map(|row| row.unwrap().greeks.unwrap()).collect())
}

/// Each greek must lie on the cubic through its four neighbours, to the accuracy of a greek.
#[track_caller]
fn assert_smooth(case: &Case, strikes: &[f64], greeks: &[Greeks]) {
    for (five, strikes) in greeks.windows(5).zip(strikes.windows(5)) {
        let [a, b, middle, c, d] = std::array::from_fn(|i| as_array(five[i]));
        let cubic = std::array::from_fn(|i| (4.0 * (b[i] + c[i]) - a[i] - d[i]) / 6.0);
        assert_near(&Case { strike: strikes[2], ..case.clone() }, middle, cubic, 1.0);
    }
}

#[test]
fn greeks_do_not_ring_at_the_strike() {
    let strikes: Vec<f64> = (-15..=15).map(|i| 100.0 + 0.05 * f64::from(i)).collect();
    let digital = Case { payoff: Payoff::Cash(1.0), tol: 1e-6, ..call() };
    for case in [call(), put().american(), digital] {
        let case = Case { expiry: 1.0 / 365.0, ..case };
        across(&case, &strikes).iter().for_each(|greeks| assert_smooth(&case, &strikes, greeks));
    }
}

#[test]
fn gamma_runs_smoothly_up_to_the_exercise_boundary_and_is_zero_beyond() {
    let case = Case { rate: flat(0.08), carry: flat(0.0), ..put().american() };
    let today = Pricer::new().exercise_boundary(&case.request()).unwrap()[0];
    let critical = case.spot * case.strike / today.spots.unwrap().1;
    let strikes: Vec<f64> = (-20..4).map(|i| critical + 0.1 * (f64::from(i) + 0.5)).collect();
    for greeks in across(&case, &strikes) {
        let (held, exercised) = greeks.split_at(20);
        for three in held.windows(3) {
            let bend = (three[0].gamma + three[2].gamma) / (2.0 * three[1].gamma) - 1.0;
            assert!(bend.abs() < 2e-3, "{three:#?}");
        }
        // At the boundary theta vanishes, and the equation leaves gamma = 2 r K / (vol S)^2.
        let limit = 2.0 * 0.08 * critical / (0.25 * case.spot).powi(2);
        assert!(
            relative_eq!(held[19].gamma, limit, max_relative = 3e-3),
            "{:?}, want {limit}",
            held[19]
        );
        for &greeks in exercised {
            assert_near(&case, as_array(greeks), [-1.0, 0.0, 0.0, 0.0, 0.0], 1e-3);
        }
    }
}

/// The values are central differences of QuantLib 1.44's `QdFpAmericanEngine`, with its
/// high-precision scheme. Each spot is within 4% of the boundary.
#[test]
fn vega_and_rho_beside_the_exercise_boundary_match_quantlib() {
    let dear_money = Case { rate: flat(0.08), carry: flat(0.0), ..put().american() };
    let volatile =
        Case { expiry: 0.5, rate: flat(0.06), model: flat_vol(0.35), ..put().american() };
    for (case, vega, rho) in [
        (Case { strike: 124.0, ..dear_money.clone() }, 7.6456, -8.0113),
        (Case { strike: 125.5, ..dear_money }, 2.8697, -3.0567),
        (Case { strike: 135.0, ..volatile }, 10.2697, -15.8059),
    ] {
        let got = case.greeks();
        assert_abs_diff_eq!(got.vega, vega, epsilon = 2e-3 * (1.0 + vega));
        assert_abs_diff_eq!(got.rho, rho, epsilon = 2e-3 * (1.0 - rho));
    }
}

/// The spot leaves so narrow a corridor at once, and the value is then steady: Crank-Nicolson's
/// ringing is all the theta that there is.
#[test]
fn a_narrow_corridor_has_no_theta() {
    let case = Case {
        payoff: Payoff::Asset,
        strike: 100.1,
        expiry: 0.15,
        model: flat_vol(0.125),
        lower: Some(99.5),
        ..call().american()
    };
    assert_abs_diff_eq!(case.greeks().theta, 0.0, epsilon = 2e-3);
}

/// A future's rate is its yield too, which the moving mesh must count in rho.
#[test]
fn an_american_on_a_future_has_the_rho_of_its_bumps() {
    for contract in [put().american().contract(), call().american().contract()] {
        let at = |rate: f64| {
            let market = Market::futures(100.0).with_rate(rate).with_vol(0.25);
            let request = Request::new(contract.clone(), market).with_tolerance(1e-6);
            Pricer::new().with_greeks(true).price(&request).unwrap()
        };
        let want = (at(0.052).price - at(0.048).price) / 0.004;
        assert_abs_diff_eq!(at(0.05).greeks.unwrap().rho, want, epsilon = allowed(4, want));
    }
}
