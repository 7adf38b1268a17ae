//! ADI against the coupled step, on grids of a given size.

use approx::abs_diff_eq;
use thetagrid_pricing::heston::Grid;
use thetagrid_pricing::{Barrier, Exercise, Pricer, PricingError, Request};
use thetagrid_reference::{Case, Draw, Heston, draws, fourier};
use thetagrid_solvers::{Method, Options};

use super::{SKEW, assert_agree, published, skewed};

/// One contract's leading error may happen to vanish, so the order is that of a sum over several.
#[test]
fn adi_and_the_coupled_step_both_converge_at_second_order() {
    for (method, count) in [(Method::Auto, 12), (Method::SparseLu, 2)] {
        let mut cases = draws(96, count, Draw::heston_vanilla);
        cases.push(skewed());
        let error = |size, case: &Case| {
            let run = Grid::with_proportions(size).measure(&case.request(), &method.into());
            (run.unwrap().price - fourier::european(case)).abs()
        };
        let [coarse, fine] =
            [64, 128].map(|size| cases.iter().map(|case| error(size, case)).sum::<f64>());
        let order = (coarse / fine).log2();
        assert!(abs_diff_eq!(order, 2.0, epsilon = 0.15), "{method} has order {order}");
    }
}

/// With many time steps only the shared operator is left. The sizes fill no SIMD pack evenly.
#[test]
fn they_solve_the_same_equations_in_space() {
    let contract = skewed().contract().with_barrier(Barrier::upper(125.0).with_rebate(1.0));
    for contract in [skewed().contract(), contract.with_exercise(Exercise::American)] {
        let request = Request::new(contract, skewed().market());
        let [split, coupled] = [Method::Auto, Method::BandedLu]
            .map(|method| Grid::new(21, 19, 600).measure(&request, &method.into()).unwrap().price);
        assert!(abs_diff_eq!(split, coupled, epsilon = 1e-5), "{split} against {coupled}");
    }
}

#[test]
fn a_named_solver_gives_the_default_s_price() {
    let exercises = [Exercise::European, Exercise::American, Exercise::Bermudan(vec![0.1])];
    for (exercise, method) in
        exercises.into_iter().zip([Method::Gmres, Method::Bicgstab, Method::BandedLu])
    {
        let contract = published().contract().with_exercise(exercise);
        let request = Request::new(contract, published().market()).with_tolerance(5e-4);
        let [split, coupled] =
            [Method::Auto, method].map(|it| Pricer::new().with_solver(it).price(&request).unwrap());
        assert_agree(split, coupled);
        assert_ne!(split.price, coupled.price);
    }
}

/// Where reversion outweighs the vol of vol, a stencil that weighed its own node would give matA
/// a negative diagonal, and turn the inequality round.
#[test]
fn the_coupled_step_exercises_under_strong_reversion() {
    let case =
        Case { expiry: 2.0, ..skewed().under(Heston { kappa: 4.0, theta: 0.15, xi: 0.3, ..SKEW }) };
    let request = Request::new(case.contract().with_exercise(Exercise::American), case.market());
    let [split, coupled] = [Method::Auto, Method::BandedLu]
        .map(|method| Grid::with_proportions(48).measure(&request, &method.into()).unwrap().price);
    assert!(abs_diff_eq!(split, coupled, epsilon = 0.02), "{split} against {coupled}");
}

#[test]
fn a_grid_that_cannot_be_afforded_is_refused() {
    let refusal =
        |grid: Grid, options| grid.measure(&skewed().request(), &options).unwrap_err().to_string();
    assert!(refusal(Grid::with_proportions(usize::MAX), Options::new()).contains("memory budget"));
    assert!(
        refusal(Grid::with_proportions(512), Options::new().with_memory_budget(1 << 20))
            .contains("1 MiB")
    );
    assert!(refusal(Grid::new(64, 32, usize::MAX), Options::new()).contains("limit"));
    assert!(refusal(Grid::new(64, 32, 0), Options::new()).starts_with("time_steps is 0"));
    assert!(
        refusal(Grid::with_proportions(32), Method::Cholesky.into()).contains("does not apply")
    );
}

#[test]
fn a_tolerance_out_of_reach_is_reported_with_the_best_price() {
    let request = skewed().request().with_tolerance(1e-14);
    let error = Pricer::new().price(&request).unwrap_err();
    assert!(matches!(error, PricingError::ToleranceNotReached { .. }));
    let best = error.best_effort().unwrap();
    assert!(
        abs_diff_eq!(best.price, fourier::european(&skewed()), epsilon = best.error)
            && best.error < 1e-3
    );
}
