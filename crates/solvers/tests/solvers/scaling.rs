//! Systems whose rows differ in scale, where a norm of the residual sees only the largest.

use thetagrid_solvers::{Method, Options, Solver, backward_error, rowwise_backward_error};

use crate::matrices::*;

/// Solves for a known x in every iterative way, and by `auto` with no room for factors.
#[track_caller]
fn check_iterations(a: &Matrix, exact: &[f64], is_symmetric: bool, case: f64) {
    let b = product(a, exact);
    let variants = iterative_variants().filter(|it| is_symmetric || !needs_symmetry(it));
    for options in variants.chain([Options::new().with_memory_budget(0)]) {
        let (x, report) =
            solve(a, &b, options).unwrap_or_else(|error| panic!("{case:e} {options:?}: {error}"));
        assert_close(&x, exact, 1e-9, (case, options));
        assert!(backward_error(a, &x, &b) <= 1e-13, "{case:e} {options:?}");
        assert!(rowwise_backward_error(a, &x, &b) <= 2e-12, "{case:e} {options:?}");
        assert!(report.residual().is_none_or(|it| it == backward_error(a, &x, &b)));
    }
}

fn scaled_rows(a: &Matrix, mut scale: impl FnMut() -> f64) -> Matrix {
    assemble(a.nrows(), (0..a.nrows()).map(|i| (i, i, scale()))) * a
}

#[test]
fn boundary_values_imposed_by_a_penalty_fool_no_iteration() {
    let random = &mut Random::new(1);
    for penalty in [1e2, 1e4, 1e6, 1e8, 1e12, 1e16, 1e30, 1e100] {
        let line = assemble(5, (1..5).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]));
        let ends = assemble(5, (0..5).map(|i| (i, i, if i % 4 == 0 { penalty } else { 2.0 })));
        check_iterations(&(line + ends), &[1.0; 5], true, penalty);

        let edge = (0..144).filter(|k| k % 12 == 0 || k / 12 == 11);
        let penalties = assemble(144, edge.clone().map(|k| (k, k, penalty)));
        let mut exact = random.vector(144);
        check_iterations(&(mesh(12, 0.0) + &penalties), &exact, true, penalty);
        check_iterations(&(mesh(12, 0.3) + &penalties), &exact, false, penalty);
        // With zero boundary values the large rows leave no trace in b.
        edge.for_each(|k| exact[k] = 0.0);
        check_iterations(&(mesh(12, 0.0) + &penalties), &exact, true, penalty);
    }
}

#[test]
fn rows_in_any_units_give_the_same_solution() {
    for stream in 0..60 {
        let (random, n) = (&mut Random::new(stream), 2 + stream as usize % 25);
        let (a, exact) = (dominant(&random.scattered(n)), random.vector(n));
        let digits = [1.0, 2.0, 5.0, 20.0, 100.0][stream as usize % 5];
        let a = scaled_rows(&a, || 10f64.powf(random.uniform(-digits, digits)));
        check_iterations(&a, &exact, false, digits);
    }
}

#[test]
fn refinement_repairs_pivots_that_were_chosen_for_their_rows_scale() {
    let (a, exact) = (dense([[1e13, 1e30], [1.0, 1.0]]), [1.0, 1.0]);
    let (b, mut x) = (product(&a, &exact), [0.0; 2]);
    let mut solver = Solver::new(&a, &Method::DenseLu.into()).unwrap();
    solver.solve(&b, &mut x).unwrap();
    assert!(backward_error(&a, &x, &b) < 1e-16 && rowwise_backward_error(&a, &x, &b) > 0.1);
    solver.refine(&b, &mut x).unwrap();
    assert_close(&x, &exact, 1e-15, ());
}

#[test]
fn small_rows_that_contradict_each_other_never_converge() {
    for large in [1e5, 1e30] {
        let a = dense([[large, 0.0, 0.0], [0.0, 0.3, -0.3], [0.0, -0.3, 0.3]]);
        for options in iterative_variants() {
            let outcome = solve(&a, &[large * 1e9, 1e9, 0.0], options.with_max_iterations(500));
            assert!(outcome.is_err(), "{options:?} gave {outcome:?}");
        }
    }
}
