use std::{f64::consts::PI, time::Duration};

use approx::assert_abs_diff_eq;
use thetagrid_solvers::{Error, Method, Options, Preconditioner, Solver, Stop, backward_error};

use crate::matrices::*;

const NEVER: usize = usize::MAX;

fn iterations(a: &Matrix, options: impl Into<Options>) -> usize {
    let b: Vec<f64> = Random::new(0).vector(a.nrows()).iter().map(|value| 1.0 + value).collect();
    solve(a, &b, options).map_or(NEVER, |(_, report)| report.iterations())
}

#[test]
fn every_iterative_method_agrees_with_dense_lu_and_reports_its_true_residual() {
    for seed in 0..120 {
        let random = &mut Random::new(seed);
        let n = 1 + seed as usize % 50;
        let (scattered, b) = (random.scattered(n), random.vector(n));
        let (general, definite) =
            (dominant(&scattered), dominant(&(&scattered + scattered.transpose())));
        for options in iterative_variants() {
            let symmetric = needs_symmetry(&options) || seed % 2 == 0;
            let a = if symmetric { &definite } else { &general };
            let (x, report) = solve(a, &b, options).unwrap_or_else(|e| panic!("seed {seed}: {e}"));
            assert_close(&x, &dense_solution(a, &b), 1e-10, (seed, options));
            assert_eq!(report.residual(), Some(backward_error(a, &x, &b)));
            assert!(report.residual().unwrap() <= 1e-13);
        }
    }
}

#[test]
fn every_iterative_method_solves_the_heat_matrix_with_its_edge_rows_and_either_sign() {
    let b = Random::new(1).vector(60);
    for a in [heat(60, 10.0), stencil(60, [400.0, -850.0, 400.0])] {
        for options in iterative_variants() {
            let (x, _) = solve(&a, &b, options).unwrap_or_else(|error| panic!("{error}"));
            assert_close(&x, &dense_solution(&a, &b), 1e-9, options);
        }
    }
}

#[test]
fn gauss_seidel_needs_half_of_jacobis_sweeps() {
    for lambda in [2.0, 10.0, 50.0] {
        let a = heat(201, lambda);
        let ratio =
            iterations(&a, Method::GaussSeidel) as f64 / iterations(&a, Method::Jacobi) as f64;
        assert_abs_diff_eq!(ratio, 0.53, epsilon = 0.05);
    }
}

#[test]
fn the_chosen_omega_is_a_little_above_youngs() {
    for (n, lambda) in [(41, 0.5), (201, 10.0), (401, 1e4)] {
        let rho = 2.0 * lambda / (1.0 + 2.0 * lambda) * (PI / (n - 1) as f64).cos();
        let best = 2.0 / (1.0 + (1.0 - rho * rho).sqrt());
        let omega = Solver::new(&heat(n, lambda), &Method::Sor.into()).unwrap().omega().unwrap();
        assert!(omega > best && omega - best < 0.15 * (2.0 - best), "{omega} against {best}");
    }
}

#[test]
fn the_chosen_omega_is_near_the_best_found_by_search() {
    let check = |sweeps: &dyn Fn(Options) -> usize| {
        let sor = Options::from(Method::Sor).with_max_iterations(1000);
        let search = (20..200).map(|k| sweeps(sor.with_omega(0.01 * f64::from(k))));
        let (best, chosen) = (search.min().unwrap(), sweeps(sor));
        assert!(
            chosen < NEVER && chosen as f64 <= 1.25 * best as f64,
            "{chosen} sweeps against {best}"
        );
    };
    for a in [heat(101, 2.0), heat(101, 30.0), heat(101, 1e3), mesh(16, 0.3), mesh(16, 2.0)] {
        check(&|options| iterations(&a, options));
    }
    // A march from a put's payoff, whose errors soon become smooth.
    for lambda in [1.0, 3.0, 30.0] {
        check(&|options| {
            let mut solver = Solver::new(&heat(101, lambda), &options).unwrap();
            let mut x: Vec<f64> =
                (-50..=50).map(|i| (1.0 - (f64::from(i) / 50.0).exp()).max(0.0)).collect();
            let steps = (0..25).map(|_| solver.solve(&x.clone(), &mut x).map(|it| it.iterations()));
            steps.sum::<Result<_, _>>().unwrap_or(NEVER)
        });
    }
}

#[test]
fn preconditioning_and_warm_starts_save_iterations() {
    let a = mesh(25, 0.0);
    for method in [Method::Cg, Method::Bicgstab, Method::Gmres] {
        let ilu = Options::from(method).with_preconditioner(Preconditioner::Ilu0);
        let (bare, preconditioned) = (iterations(&a, method), iterations(&a, ilu));
        assert!(bare < NEVER && 2 * preconditioned < bare, "{method}");
        assert_eq!(iterations(&heat(50, 9.0), ilu), 1, "ILU(0) of a tridiagonal matrix is exact");
    }
    for options in iterative_variants() {
        let (b, mut x) = (vec![1.0; a.nrows()], vec![0.0; a.nrows()]);
        let mut solver = Solver::new(&a, &options).unwrap();
        assert!(solver.solve(&b, &mut x).unwrap().iterations() > 0);
        assert_eq!(solver.solve(&b, &mut x).unwrap().iterations(), 0);
        solver.solve(&vec![0.0; a.nrows()], &mut x).unwrap();
        assert!(x.iter().all(|&x| x == 0.0));
    }
}

#[test]
fn the_history_has_a_residual_for_every_iteration_and_changes_nothing() {
    let (a, b) = (mesh(10, 0.0), Random::new(2).vector(100));
    for options in iterative_variants() {
        let (mut solver, mut x) =
            (Solver::new(&a, &options.with_history(true)).unwrap(), vec![0.0; 100]);
        let report = solver.solve(&b, &mut x).unwrap();
        assert_eq!(solver.history().len(), report.iterations() + 1);
        assert_eq!(
            (solver.history()[0], solver.history().last().copied()),
            (1.0, report.residual())
        );
        assert_eq!((x, report), solve(&a, &b, options).unwrap());
    }
}

#[test]
fn fixed_sweeps_follow_the_textbook_formula() {
    let (n, lambda, omega) = (30, 10.0, 1.5);
    let b = Random::new(3).vector(n);
    let (mut expected, mut x) = (b.clone(), b.clone());
    for _ in 0..10 {
        for i in 1..n - 1 {
            let gauss_seidel =
                (b[i] + lambda * (expected[i - 1] + expected[i + 1])) / (1.0 + 2.0 * lambda);
            expected[i] += omega * (gauss_seidel - expected[i]);
        }
    }
    let options = Options::from(Method::Sor).with_omega(omega).with_sweeps(10);
    let report = Solver::new(&heat(n, lambda), &options).unwrap().solve(&b, &mut x).unwrap();
    assert_close(&x, &expected, 1e-14, ());
    assert_eq!(report.iterations(), 10);
}

#[test]
fn failures_name_their_cause_and_carry_the_last_iterate() {
    let (weak, spin) = (dense([[1.0, 3.0], [3.0, 1.0]]), dense([[0.0, 1.0], [-1.0, 0.0]]));
    let shift = assemble(40, (0..40).map(|i| (i, (i + 1) % 40, 1.0)));
    for (a, options, expected) in [
        (&weak, Method::Jacobi.into(), Stop::Diverged),
        (&weak, Method::Sor.into(), Stop::Diverged),
        (&weak, Method::Cg.into(), Stop::Indefinite),
        (&spin, Method::Bicgstab.into(), Stop::Breakdown),
        (&shift, Method::Gmres.into(), Stop::Stagnated),
        (
            &mesh(9, 0.0),
            Options::from(Method::Sor).with_time_limit(Duration::ZERO),
            Stop::TimeLimit,
        ),
        (&mesh(9, 0.0), Options::from(Method::Cg).with_max_iterations(3), Stop::IterationLimit),
    ] {
        let b: Vec<f64> = (0..a.nrows()).map(|i| f64::from(i == 0)).collect();
        let Err(Error::NotConverged { cause, residual, iterate, .. }) = solve(a, &b, options)
        else {
            panic!("{options:?} should not converge");
        };
        assert_eq!((cause, residual), (expected, backward_error(a, &iterate, &b)));
    }
}

#[test]
fn an_inconsistent_singular_system_never_converges() {
    let a = dense([[0.3, -0.3, 0.0], [-0.3, 1.0, -0.7], [0.0, -0.7, 0.7]]);
    for options in iterative_variants() {
        let outcome = solve(&a, &[1.0, 0.0, 0.0], options.with_max_iterations(500));
        let is_refused =
            matches!(outcome, Err(Error::NotConverged { .. } | Error::NotApplicable { .. }));
        assert!(is_refused, "{options:?} gave {outcome:?}");
    }
}
