//! Every way to ask for a price gives the same answer: alone or in a book, on any number of threads,
//! in a sweep, and through the CSR matrix.

use approx::abs_diff_eq;
use thetagrid_pricing::{Exercise, Greeks, Pricer, PricingError, Request, Valuation};
use thetagrid_reference::{Case, Draw, best_effort, call, cash, draws, flat, flat_vol, put};
use thetagrid_solvers::Method;

use crate::greeks::assert_greeks_near;

/// A book of every kind of contract, with some that are refused.
fn mixed_book(seed: u64, count: u64) -> Vec<Request> {
    draws(seed, count, |draw| {
        let vanilla = draw.vanilla();
        let case = if draw.chance(0.5) { vanilla.american() } else { draw.with_anything(vanilla) };
        let spot = if draw.chance(0.03) { -1.0 } else { case.spot };
        Case { spot, tol: draw.pick(&[1e-2, 1e-3]), ..case }.request()
    })
}

/// `Debug` prints the shortest text that gives back a float, so equal texts are equal bits.
pub(crate) fn bits<T: std::fmt::Debug>(outcomes: impl IntoIterator<Item = T>) -> Vec<String> {
    outcomes.into_iter().map(|outcome| format!("{outcome:?}")).collect()
}

fn on_threads<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job)
}

#[test]
fn a_price_has_the_same_bits_for_any_thread_count_order_and_batch() {
    for (pricer, count) in [(Pricer::new(), 160), (Pricer::new().with_greeks(true), 40)] {
        let book = mixed_book(30, count);
        let alone = bits(book.iter().map(|request| pricer.price(request)));
        for threads in [1, 3, 8] {
            let together = on_threads(threads, || pricer.price_book(&book));
            assert_eq!(bits(together), alone, "{threads} threads");
        }
        let keys = draws(31, count, Draw::bits);
        let mut order: Vec<usize> = (0..book.len()).collect();
        order.sort_by_key(|&index| keys[index]);
        let shuffled: Vec<Request> = order.iter().map(|&index| book[index].clone()).collect();
        let want: Vec<String> = order.iter().map(|&index| alone[index].clone()).collect();
        assert_eq!(bits(pricer.price_book(&shuffled)), want);
    }
}

#[test]
fn asking_for_greeks_keeps_the_price_within_its_tolerance() {
    for case in draws(32, 20, |draw| Case { tol: 1e-3, ..draw.contract() }) {
        let with_greeks = Pricer::new().with_greeks(true).price(&case.request()).unwrap();
        assert!(abs_diff_eq!(with_greeks.price, case.price(), epsilon = 2.0 * case.tol), "{case}");
    }
}

#[test]
fn an_implied_vol_has_the_same_bits_alone_and_in_a_book() {
    let quotes = draws(33, 24, |draw| {
        let case = Case { tol: 1e-3, ..draw.vanilla().american() };
        (case.request(), case.price())
    });
    let alone = quotes.chunks(1).flat_map(|quote| Pricer::new().implied_vols(quote));
    assert_eq!(bits(on_threads(3, || Pricer::new().implied_vols(&quotes))), bits(alone));
}

#[test]
fn empty_books_and_sweeps_have_no_answers() {
    assert!(Pricer::new().price_book(&[]).is_empty());
    assert!(Pricer::new().implied_vols(&[]).is_empty());
    assert!(Pricer::new().sweep(&put().request(), &[]).is_empty());
}

/// Strikes spread evenly over `width` standard deviations on each side of the spot.
pub(crate) fn strikes(case: &Case, width: f64, count: u32) -> Vec<f64> {
    let position = |i: u32| width * (2.0 * f64::from(i) / f64::from(count - 1) - 1.0);
    (0..count).map(|i| case.spot * (position(i) * case.deviation()).exp()).collect()
}

pub(crate) fn sweep_against_singles(case: &Case, strikes: &[f64], greeks: bool) {
    let pricer = Pricer::new().with_greeks(greeks);
    let swept = pricer.sweep(&case.request(), strikes);
    assert_eq!(swept.len(), strikes.len());
    for (&strike, swept) in strikes.iter().zip(swept) {
        let exact = Case { strike, tol: 0.1 * case.tol, ..case.clone() };
        let alone = best_effort(pricer.price(&exact.request()));
        let swept = swept.unwrap_or_else(|error| panic!("{exact}: {error}"));
        let gap = (swept.price - alone.price).abs();
        assert!(gap <= case.tol + alone.error, "{exact}: swept {swept:?}, alone {alone:?}");
        if greeks {
            assert_greeks_near(&exact, swept.greeks.unwrap(), alone.greeks.unwrap(), 2.0);
        }
    }
}

#[test]
fn a_sweep_agrees_with_its_contracts_priced_one_by_one() {
    // A few strikes are priced alone anyway, so these are enough to share a solve.
    for case in draws(34, 6, |draw| draw.vanilla().american()) {
        for width in [0.01, 1.5, 8.0] {
            sweep_against_singles(&case, &strikes(&case, width, 41), false);
        }
    }
    for case in draws(35, 25, |draw| Case { tol: 1e-3, ..draw.contract() }) {
        sweep_against_singles(&case, &strikes(&case, 3.0, 7), false);
        if case.dividends.is_empty() {
            sweep_against_singles(&case, &strikes(&case, 3.0, 33), false);
        }
    }
}

#[test]
fn a_sweep_has_the_greeks_of_its_contracts_priced_one_by_one() {
    let mut cases = vec![put().american(), Case { carry: flat(0.08), ..call().american() }];
    cases.extend(draws(36, 8, |draw| Case { tol: 1e-3, ..draw.contract() }));
    for (index, case) in cases.into_iter().enumerate() {
        for width in [0.1, 2.5] {
            let count = if index < 2 { 33 } else { 6 };
            sweep_against_singles(&case, &strikes(&case, width, count), true);
        }
    }
}

#[test]
fn one_solve_serves_many_strikes() {
    let case = put().american();
    let work = |outcome: Result<Valuation, PricingError>| outcome.unwrap().work;
    let strikes = strikes(&case, 1.0, 200);
    // Each strike carries its share of the solve that served it, so the sum is the sweep's work.
    let swept: u64 = Pricer::new().sweep(&case.request(), &strikes).into_iter().map(work).sum();
    let alone: Vec<u64> =
        strikes.iter().map(|&strike| work(Case { strike, ..case.clone() }.outcome())).collect();
    let (least, all) = (*alone.iter().min().unwrap(), alone.iter().sum::<u64>());
    assert!(least <= swept && 5 * swept < all, "{swept} in a sweep, {least} to {all} alone");
}

#[test]
fn the_strikes_beside_the_exercise_boundary_share_a_closer_solve() {
    let call = Case { rate: flat(0.02), carry: flat(0.07), ..call() };
    for (case, most_work) in [(put().american(), 580_000), (call.american(), 4_700_000)] {
        let strikes = strikes(&case, 2.0, 1_000);
        sweep_against_singles(&case, &strikes, false);
        // Each strike carries its share of the solve that served it, or all of its own.
        let swept = Pricer::new().sweep(&case.request(), &strikes);
        let work: u64 = swept.into_iter().map(|outcome| outcome.unwrap().work).sum();
        assert!(work <= most_work, "{case}: {work}");
    }
}

#[test]
fn a_bad_strike_spoils_only_its_own_row_of_a_sweep() {
    let strikes = [110.0, f64::NAN, 90.0, -5.0, 90.0, 0.0, 1e-6, 1e8];
    let case = put().american();
    for (strike, outcome) in strikes.into_iter().zip(Pricer::new().sweep(&case.request(), &strikes))
    {
        match outcome {
            Ok(valuation) => {
                Case { strike, tol: 2e-4, ..case.clone() }.assert_worth(valuation.price)
            }
            Err(error) => {
                assert!(strike.max(0.0) == 0.0 && error.to_string().starts_with("strike"))
            }
        }
    }
}

/// The larger of the gaps in price and in delta between the kernel and the CSR matrix.
pub(crate) fn gap(case: &Case, method: Method, greeks: bool) -> f64 {
    let pricer = Pricer::new().with_greeks(greeks);
    let [kernel, matrix] = [pricer.clone(), pricer.with_solver(method)].map(|pricer| {
        pricer.price(&case.request()).unwrap_or_else(|error| panic!("{case}, {method}: {error}"))
    });
    let delta = |valuation: Valuation| valuation.greeks.map_or(0.0, |Greeks { delta, .. }| delta);
    let gap = (kernel.price - matrix.price).abs().max((delta(kernel) - delta(matrix)).abs());
    // Equal work shows that both paths solved the same grids.
    assert!(gap > ROUNDING || kernel.work == matrix.work, "{case} --solver {method}");
    gap
}

const ROUNDING: f64 = 1e-10;
const DIRECT: [Method; 4] =
    [Method::Thomas, Method::BandedLu, Method::SparseLu, Method::PolicyIteration];

#[track_caller]
pub(crate) fn assert_same_solution(case: &Case, method: Method, greeks: bool) {
    let gap = gap(case, method, greeks);
    assert!(gap <= ROUNDING, "{case} --solver {method} is {gap:.1e} from the kernel");
}

#[test]
fn without_an_obstacle_the_simd_kernel_and_the_csr_matrix_give_the_same_discrete_solution() {
    let cases = draws(37, 40, |draw| Case { tol: 1e-2, ..draw.contract() });
    for (case, method) in cases.into_iter().zip(DIRECT.into_iter().cycle()) {
        let case = if case.exercise == Exercise::American { case.european() } else { case };
        assert_same_solution(&case, method, false);
    }
}

/// The kernel's sweeps solve the complementarity problem only while the contact set is one interval.
/// It splits for about one vanilla in 2,000 at positive rates, and for six in a hundred Americans of
/// any kind. At those odds, the counts allowed here are exceeded on fewer than one seed in 10,000.
#[test]
fn with_an_obstacle_they_nearly_always_do_and_are_otherwise_far_inside_tol() {
    let vanillas = draws(38, 20, |draw| {
        let case = draw.vanilla().american();
        Case { rate: case.rate.map(f64::abs), carry: case.carry.map(f64::abs), ..case }
    });
    let any = draws(39, 30, |draw| {
        loop {
            let case = draw.contract();
            if case.exercise == Exercise::American {
                break case;
            }
        }
    });
    for (cases, one_in) in [(vanillas, 20), (any, 3)] {
        let (allowed, mut split) = (cases.len() / one_in, Vec::new());
        for (case, method) in cases.into_iter().zip(DIRECT.into_iter().cycle()) {
            let case = Case { tol: 1e-2, ..case };
            let gap = gap(&case, method, false);
            let line = format!("{case} --solver {method} is {gap:.1e} from the kernel");
            assert!(gap <= 0.1 * case.tol, "{line}");
            split.extend((gap > ROUNDING).then_some(line));
        }
        assert!(split.len() <= allowed, "{split:#?}");
    }
}

#[test]
fn they_give_the_same_delta_with_one_exercise_boundary_or_two_or_a_dividend() {
    let two_boundaries =
        Case { rate: flat(-0.01), carry: flat(-0.04), model: flat_vol(0.1), ..put() };
    let dividend = Case { dividends: vec![cash(0.4, 3.0)], ..call() };
    for case in [put(), two_boundaries, dividend] {
        assert_same_solution(&Case { tol: 1e-2, ..case.american() }, Method::BandedLu, true);
    }
}

#[test]
fn iterative_solvers_reach_the_kernels_solution_too() {
    // They stop at a relative residual, so the prices here are of order one.
    let unit = Case { spot: 1.0, strike: 1.05, tol: 1e-4, ..put() };
    for method in [Method::Sor, Method::Bicgstab, Method::Gmres] {
        assert_same_solution(&unit, method, false);
    }
    for method in [Method::Psor, Method::BrennanSchwartz] {
        assert_same_solution(&Case { exercise: Exercise::American, ..unit.clone() }, method, false);
    }
}
