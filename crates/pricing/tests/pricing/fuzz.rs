//! Wild but valid input: no panic, no NaN, bounded work, and no price that allows arbitrage.

use thetagrid_pricing::{Exercise, Knock, Observation, OptionType, Payoff, Pricer, PricingError};
use thetagrid_reference::{
    Case, Draw, Heston, Jumps, Model, Sizes, Smile, Steps, cash, draws, formulas, put, share,
};

/// A few seconds of one core.
const MOST_WORK: u64 = 5_000_000_000;

fn wild(draw: &mut Draw) -> Case {
    let spot = if draw.chance(0.7) { 100.0 } else { draw.scale(1e-12, 1e12) };
    let expiry = match draw.bits() % 20 {
        0 => 0.0,
        1..=4 => draw.scale(1e-12, 1e-2),
        _ => draw.scale(1e-2, 100.0),
    };
    let time = |draw: &mut Draw| {
        let (anywhere, hair) = (draw.between(0.0, 1.0), draw.scale(1e-15, 1e-2));
        expiry * draw.pick(&[anywhere, anywhere, anywhere, 0.0, 0.5, 1.0, hair, 1.0 - hair])
    };
    let level = |draw: &mut Draw| {
        let (hair, near, far) =
            (draw.scale(1e-14, 1e-3), draw.between(0.0, 0.5), draw.between(0.0, 9.0));
        spot * (draw.pick(&[-1.0, 1.0]) * draw.pick(&[0.0, hair, near, near, near, far])).exp()
    };
    let curve = |draw: &mut Draw, signs: &[f64], most: f64| {
        let mut times: Vec<f64> = (0..draw.pick(&[1, 1, 1, 3])).map(|_| time(draw)).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let value = |time| {
            let (tiny, usual) = (draw.scale(1e-12, 1e-2), draw.scale(0.01 * most, most));
            (time, draw.pick(signs) * draw.pick(&[0.0, tiny, usual, usual, usual, usual]))
        };
        Steps(times.into_iter().map(value).collect())
    };
    let dates = |draw: &mut Draw| match draw.pick(&[0, 0, 0, 1, 3, 40]) {
        0 => Observation::Continuous,
        count => Observation::Dates(count),
    };
    let payout = |draw: &mut Draw| match draw.chance(0.7) {
        true => cash(time(draw), spot * draw.scale(1e-4, 3.0)),
        false => share(time(draw), draw.scale(1e-4, 0.999)),
    };
    let bermudan = Exercise::Bermudan((0..3).map(|_| time(draw)).collect());
    let (asian, most_rate) = (Payoff::Asian(dates(draw)), (5.0 / expiry).min(1.0));
    let mut levels = [level(draw), level(draw)];
    levels.sort_by(f64::total_cmp);
    let strike = level(draw);
    Case {
        side: draw.pick(&[OptionType::Call, OptionType::Put]),
        exercise: draw.pick(&[Exercise::European, Exercise::American, bermudan]),
        payoff: draw.pick(&[
            Payoff::Vanilla,
            Payoff::Vanilla,
            Payoff::Cash(spot),
            Payoff::Asset,
            asian,
        ]),
        spot,
        strike,
        expiry,
        rate: curve(draw, &[1.0, 1.0, -1.0], most_rate),
        carry: curve(draw, &[1.0, 1.0, -1.0], most_rate),
        model: Model::BlackScholes(curve(draw, &[1.0], (10.0 / expiry.sqrt()).min(4.0))),
        dividends: (0..draw.pick(&[0, 0, 1, 3])).map(|_| payout(draw)).collect(),
        escrowed: draw.chance(0.2),
        lower: draw.chance(0.25).then_some(levels[0]),
        upper: draw.chance(0.25).then_some(levels[1]),
        knock: draw.pick(&[Knock::Out, Knock::In]),
        rebate: spot * draw.pick(&[0.0, 0.0, 0.02, 2.0]),
        monitoring: dates(draw),
        tol: spot.max(strike) * draw.pick(&[1e-2, 1e-3, 1e-4]),
        ..put()
    }
}

/// The same under a local vol, under jumps or under both, and at times under Heston.
fn in_a_wild_model(draw: &mut Draw) -> Case {
    // Where the vol vanishes these grids run to their limit, which takes seconds. So that is rare.
    let least = if draw.chance(0.05) { 0.0 } else { 0.05 };
    let case = wild(draw).map_vol(|vol| vol.max(least));
    let (vol, size) = (case.vol().at(0.0), draw.scale(1e-4, 1.0));
    let smile = Model::LocalVol(Smile {
        centre: case.spot * draw.scale(0.5, 2.0),
        level: vol,
        skew: draw.between(-1.0, 1.0),
        steepness: draw.scale(0.1, 100.0),
        power: draw.pick(&[0.0, 0.0, -1.0, 0.5]),
        fading: draw.pick(&[0.0, -1.0, 3.0]),
    });
    let heston =
        Heston { v0: vol * vol, kappa: 1.0, theta: vol * vol, xi: vol.min(1.0), rho: -0.7 };
    let merton = Sizes::Merton(size * draw.between(-2.0, 1.0), size * draw.pick(&[0.0, 0.01, 1.0]));
    let kou = Sizes::Kou(draw.pick(&[0.0, 0.3, 1.0]), 1.2 / size, draw.scale(0.2, 5.0) / size);
    let intensity = draw.scale(1e-3, 20.0) / case.expiry.max(0.1);
    let jumps = Some(Jumps { intensity, sizes: draw.pick(&[merton, kou]) });
    let (model, jumps) = match draw.bits() % 10 {
        0..=3 => (smile, None),
        4..=7 => (case.model.clone(), jumps),
        8 => (smile, jumps),
        _ => (Model::Heston(heston), jumps),
    };
    let payoff =
        if matches!(case.payoff, Payoff::Asian(_)) { Payoff::Vanilla } else { case.payoff };
    Case { model, jumps, payoff, tol: case.tol.max(1e-3 * case.spot.max(case.strike)), ..case }
}

/// The least and the most that the contract can be worth.
fn bounds(case: &Case) -> [f64; 2] {
    let growth =
        |rates: &Steps| rates.map(|rate| (-rate).max(0.0)).integral(0.0, case.expiry).exp();
    let (money, stock) = (growth(&case.rate), case.spot * growth(&case.carry));
    let most = match (case.payoff, case.side) {
        (Payoff::Cash(amount), _) => amount * money,
        (_, OptionType::Put) => case.strike * money,
        (Payoff::Asian(_), _) => stock * money,
        _ => stock,
    };
    if case.has_barrier() {
        return [0.0, most + case.rebate * money];
    }
    let has_formula = !matches!(case.payoff, Payoff::Asian(_))
        && (case.escrowed || !case.pays_cash())
        && case.deviation() > 1e-6;
    let european = match (&case.model, case.jumps) {
        _ if !has_formula => 0.0,
        (Model::BlackScholes(_), None) => formulas::european(case),
        // By Jensen's inequality.
        _ if case.payoff == Payoff::Vanilla => {
            case.discount(0.0, case.expiry) * case.intrinsic(case.forward(case.expiry))
        }
        _ => 0.0,
    };
    let has_formula =
        has_formula && matches!((&case.model, case.jumps), (Model::BlackScholes(_), None));
    match case.exercise {
        Exercise::European if has_formula => [european; 2],
        Exercise::American if case.spot != case.strike => {
            [european.max(case.intrinsic(case.spot)), most]
        }
        _ => [european, most],
    }
}

#[test]
fn a_wild_contract_gets_a_sound_price_or_a_reason() {
    assert_sound(&draws(80, 600, wild));
}

#[test]
fn a_wild_contract_in_a_wild_model_does_too() {
    assert_sound(&draws(82, 60, in_a_wild_model));
}

fn assert_sound(cases: &[Case]) {
    let mut priced = 0;
    for (index, case) in cases.iter().enumerate() {
        let valuation = match Pricer::new().with_greeks(index % 8 == 0).price(&case.request()) {
            Ok(valuation) => valuation,
            Err(PricingError::GreekNotSettled { best, .. }) => *best,
            Err(PricingError::ToleranceNotReached { best, .. }) => {
                assert!(best.price.is_finite() && best.work < MOST_WORK, "{case}: {best:?}");
                continue;
            }
            Err(PricingError::Invalid { .. } | PricingError::Unsupported { .. }) => continue,
            Err(error) => panic!("{case}: {error}"),
        };
        let ([least, most], slack) = (bounds(case), 3.0 * case.tol);
        let is_sound = ((least - slack).max(0.0)..=most + slack).contains(&valuation.price);
        assert!(is_sound, "{case}: {valuation:?} is not from {least} to {most}");
        assert!(valuation.error <= case.tol && valuation.work < MOST_WORK, "{case}: {valuation:?}");
        priced += 1;
    }
    assert!(priced > cases.len() / 3, "only {priced} were priced");
}

#[test]
fn wild_sweeps_quotes_and_boundaries_give_numbers_or_reasons() {
    let pricer = Pricer::new();
    for (index, case) in draws(81, 90, wild).iter().enumerate() {
        let request = case.request();
        let answer = match index % 9 {
            0 => format!("{:?}", pricer.exercise_boundary(&request)),
            1..=4 => {
                format!("{:?}", pricer.sweep(&request, &[case.strike, case.spot, 2.0 * case.spot]))
            }
            _ => {
                let vanilla = Case { payoff: Payoff::Vanilla, ..case.without_barrier() };
                let quote = vanilla.intrinsic(case.spot) + 0.05 * case.spot;
                format!("{:?}", pricer.implied_vols(&[(vanilla.request(), quote)]))
            }
        };
        assert!(!answer.contains("NaN") && !answer.contains("Overflow"), "{case}: {answer}");
    }
}
