//! What must hold under a local vol and under jumps alike.

use approx::assert_abs_diff_eq;
use thetagrid_pricing::{Exercise, Grid, Knock, Observation, Payoff, Pricer};
use thetagrid_reference::{Case, Draw, Score, Source, best_effort, draws, flat};
use thetagrid_solvers::Method;

use crate::accuracy::fresh;
use crate::greeks::assert_greeks_near;
use crate::paths::{assert_same_solution, bits, gap, strikes, sweep_against_singles};

/// A vanilla under a local vol, under jumps, or under both.
fn vanilla(draw: &mut Draw) -> Case {
    let case = match draw.bits() % 3 {
        0 => draw.local_vanilla(),
        1 => draw.chain(Draw::vanilla, &[Draw::with_jumps]),
        _ => draw.chain(Draw::local_vanilla, &[Draw::with_jumps]),
    };
    Case { tol: 2e-3, ..case }
}

fn contract(draw: &mut Draw) -> Case {
    draw.chain(vanilla, &[Draw::with_any_terms])
}

#[test]
fn every_kind_of_contract_matches_the_plain_solver() {
    let families = [
        ("local-vol", 6, 2e-4),
        ("local-vol-american", 6, 2e-4),
        ("local-vol-mixture", 14, 2e-3),
        ("jumps-mixture", 8, 5e-3),
        ("jumps-local-vol", 4, 5e-3),
    ];
    let cases = families.map(|(name, rows, tol)| {
        fresh(name, rows).into_iter().map(move |case| Case { tol, ..case })
    });
    Score::of(&cases.into_iter().flatten().collect::<Vec<_>>(), Source::PlainSolver)
        .assert_promise();
}

#[test]
fn a_knock_in_and_a_knock_out_make_the_option_without_a_barrier() {
    for case in
        draws(90, 20, |draw| draw.chain(vanilla, &[Draw::in_any_market, Draw::with_barrier]))
    {
        let case = Case { rebate: 0.0, ..case };
        let both: f64 = [Knock::In, Knock::Out]
            .map(|knock| Case { knock, ..case.clone() }.price())
            .iter()
            .sum();
        let whole = case.without_barrier().price();
        assert!((both - whole).abs() <= 3.0 * case.tol, "{case}: {both} against {whole}");
    }
}

#[test]
fn the_kernel_and_the_csr_matrix_give_the_same_discrete_solution() {
    for case in draws(91, 16, |draw| Case { tol: 3e-2, ..contract(draw) }) {
        if case.exercise == Exercise::American {
            assert!(gap(&case, Method::PolicyIteration, false) < 0.1 * case.tol, "{case}");
        } else {
            assert_same_solution(&case, Method::Thomas, false);
        }
    }
}

#[test]
fn a_measured_grid_converges_at_second_order_by_either_path() {
    let case = Case { tol: 1e-6, ..crate::jumps::benchop() };
    let [kernel, matrix] = [Method::Auto, Method::BandedLu].map(|method| {
        [1, 2].map(|times| {
            Grid::line(100 * times, 50 * times)
                .measure(&case.request(), &method.into())
                .unwrap()
                .price
        })
    });
    assert_abs_diff_eq!(kernel[..], matrix[..], epsilon = 1e-10);
    let [coarse, fine] = kernel.map(|price| (price - Source::Fourier.reference(&case).value).abs());
    assert!(fine < 0.35 * coarse && coarse < 0.01, "{coarse} and {fine}");
}

#[test]
fn a_price_has_the_same_bits_alone_and_in_a_book() {
    let book: Vec<_> = draws(92, 40, |draw| Case { tol: 3e-2, ..contract(draw) }.request());
    let alone = book.iter().map(|request| Pricer::new().price(request));
    assert_eq!(bits(Pricer::new().price_book(&book)), bits(alone));
}

#[test]
fn a_sweep_of_strikes_agrees_with_its_contracts_priced_one_by_one() {
    for case in draws(93, 8, |draw| draw.chain(vanilla, &[Draw::with_any_exercise])) {
        sweep_against_singles(&case, &strikes(&case, 2.0, 33), false);
    }
}

#[test]
fn a_sweep_of_spots_does_too_under_every_model() {
    let mut cases = draws(94, 8, |draw| Case { tol: 5e-3, ..contract(draw) });
    cases.extend(draws(95, 8, |draw| Case { tol: 1e-3, ..draw.contract() }));
    cases.extend(draws(96, 1, |draw| Case { tol: 2e-2, ..draw.heston_vanilla().american() }));
    for case in cases {
        let spots = strikes(&case, 1.5, 33);
        for (&spot, swept) in
            spots.iter().zip(Pricer::new().sweep_spots(&case.request(), &spots)).step_by(4)
        {
            let exact = Case { spot, tol: 0.2 * case.tol, ..case.clone() };
            let Ok(swept) = swept else {
                assert!(exact.outcome().is_err(), "{exact}: {swept:?}");
                continue;
            };
            let alone = best_effort(exact.outcome());
            assert!(
                (swept.price - alone.price).abs() <= case.tol + alone.error,
                "{exact}: swept {swept:?}, alone {alone:?}"
            );
        }
    }
}

#[test]
fn one_solve_serves_many_spots_with_their_greeks() {
    for case in
        [crate::jumps::benchop(), crate::local_vol::skewed().american(), thetagrid_reference::put()]
    {
        let (spots, pricer) = (
            strikes(&Case { spot: 110.0, ..case.clone() }, 0.5, 200),
            Pricer::new().with_greeks(true),
        );
        let swept: Vec<_> =
            pricer.sweep_spots(&case.request(), &spots).into_iter().map(Result::unwrap).collect();
        let last = Case { spot: spots[199], ..case };
        let alone = pricer.price(&last.request()).unwrap();
        assert_greeks_near(&last, swept[199].greeks.unwrap(), alone.greeks.unwrap(), 2.0);
        let work: u64 = swept.iter().map(|valuation| valuation.work).sum();
        assert!(work < 40 * alone.work, "{last}: {work} against {}", alone.work);
    }
}

#[test]
fn the_price_meets_the_payoff_at_the_exercise_boundary() {
    for case in draws(97, 5, vanilla) {
        let (high, low) = (flat(0.08), flat(0.0));
        let (rate, carry) = if case.sign() < 0.0 { (high, low) } else { (low, high) };
        let case = Case { rate, carry, tol: 1e-4, ..case.american() };
        let (low, high) =
            Pricer::new().exercise_boundary(&case.request()).unwrap()[0].spots.expect("a boundary");
        let boundary = if case.sign() < 0.0 { high } else { low };
        let premium = |depth: f64| {
            let spot = boundary * (case.sign() * depth * case.deviation()).exp();
            best_effort(Case { spot, ..case.clone() }.outcome()).price - case.intrinsic(spot)
        };
        assert!(premium(0.02) < case.tol && premium(-0.2) > case.tol, "{case}: {boundary}");
    }
}

#[test]
fn an_asian_is_refused_by_name() {
    for (case, model) in
        [(crate::jumps::benchop(), "jumps"), (crate::local_vol::skewed(), "local vol")]
    {
        let asian = Case { payoff: Payoff::Asian(Observation::Continuous), ..case };
        let message = asian.outcome().unwrap_err().to_string();
        assert!(message.starts_with("an Asian payoff") && message.contains(model), "{message}");
    }
}
