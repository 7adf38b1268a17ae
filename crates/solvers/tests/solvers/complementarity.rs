use nalgebra::DMatrix;
use thetagrid_solvers::{
    Complementarity, Error, Method, Options, Report, complementarity_residual,
};

use crate::matrices::*;

const METHODS: [Method; 9] = [
    Method::Auto,
    Method::Psor,
    Method::BrennanSchwartz,
    Method::PolicyIteration,
    Method::BandedLu,
    Method::SparseLu,
    Method::DenseLu,
    Method::GaussSeidel,
    Method::Gmres,
];

#[track_caller]
fn project(a: &Matrix, b: &[f64], obstacle: &[f64], method: Method) -> (Vec<f64>, Report) {
    let mut w = vec![0.0; b.len()];
    let outcome =
        Complementarity::new(a, &method.into()).and_then(|mut s| s.solve(b, obstacle, &mut w));
    let report = outcome.unwrap_or_else(|error| panic!("{method}: {error}"));
    assert_eq!(report.residual(), Some(complementarity_residual(a, &w, b, obstacle)));
    assert!(report.residual().unwrap() < 1e-12, "{method}: {report:?}");
    assert!(w.iter().zip(obstacle).all(|(w, e)| w >= e), "{method}");
    (w, report)
}

/// Tries every contact set.
fn enumerate(a: &Matrix, b: &[f64], obstacle: &[f64]) -> Vec<f64> {
    let (n, full) = (b.len(), DMatrix::from(a));
    let attempt = |set: usize| {
        let touches = |i: usize| set >> i & 1 == 1;
        let system =
            DMatrix::from_fn(
                n,
                n,
                |i, j| if touches(i) { f64::from(i == j) } else { full[(i, j)] },
            );
        let rhs: Vec<f64> = (0..n).map(|i| if touches(i) { obstacle[i] } else { b[i] }).collect();
        let w = dense_solution(&Matrix::from(&system), &rhs);
        let slack = |i| ((0..n).map(|j| full[(i, j)] * w[j]).sum::<f64>() - b[i]) / full[(i, i)];
        (0..n).all(|i| slack(i) > -1e-12 && w[i] > obstacle[i] - 1e-12).then_some(w)
    };
    (0..1 << n).find_map(attempt).expect("a P-matrix has a solution")
}

#[test]
fn every_method_agrees_with_enumeration_whatever_the_signs() {
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        let n = 1 + seed as usize % 8;
        let signs = assemble(n, (0..n).map(|i| (i, i, random.uniform(-1.0, 1.0).signum())));
        let a = signs * dominant(&random.matrix(n, |i, j| i.abs_diff(j) <= 1));
        let (b, obstacle) = (random.vector(n), random.vector(n));
        let exact = enumerate(&a, &b, &obstacle);
        for method in METHODS {
            assert_close(&project(&a, &b, &obstacle, method).0, &exact, 1e-10, (seed, method));
        }
    }
}

#[test]
fn policy_iteration_ends_on_p_matrices_far_from_dominance() {
    for seed in 0..400 {
        let random = &mut Random::new(seed);
        let n = 2 + seed as usize % 6;
        let root = random.matrix(n, |_, _| true);
        let a = &root * root.transpose()
            + (&root - root.transpose()) * 3.0
            + Matrix::identity(n) * 0.05;
        let (b, obstacle) = (random.vector(n), random.vector(n));
        let (w, _) = project(&a, &b, &obstacle, Method::Auto);
        assert_close(&w, &enumerate(&a, &b, &obstacle), 1e-9, seed);
    }
}

#[test]
fn the_double_sweep_alone_is_exact_for_contact_at_either_edge_or_inside() {
    let n = 201;
    let shapes: [fn(f64) -> f64; 3] = [|x| 1.0 - x.exp(), |x| 1.0 - (-x).exp(), |x| 0.3 - x * x];
    for (shape, lambda) in
        shapes.into_iter().flat_map(|shape| [0.4, 20.0, 500.0].map(|l| (shape, l)))
    {
        let obstacle: Vec<f64> = (0..n).map(|i| shape(i as f64 / 100.0 - 1.0)).collect();
        let b: Vec<f64> = obstacle.iter().map(|e| 0.99 * e.max(0.0)).collect();
        let (w, report) = project(&heat(n, lambda), &b, &obstacle, Method::BrennanSchwartz);
        assert_eq!(report.policy_steps(), 0, "lambda {lambda}");
        assert!(w.iter().zip(&obstacle).any(|(w, e)| w == e));
        for method in METHODS.into_iter().chain([Method::Cg, Method::Cholesky, Method::Sor]) {
            assert_close(&project(&heat(n, lambda), &b, &obstacle, method).0, &w, 1e-8, method);
        }
    }
}

#[test]
fn several_runs_of_contact_are_finished_by_policy_iteration() {
    let (a, b) = (heat(101, 20.0), [0.0; 101]);
    let obstacle: Vec<f64> = (0..101).map(|i| (f64::from(i) / 5.0).sin()).collect();
    let (w, report) = project(&a, &b, &obstacle, Method::Auto);
    assert!(report.policy_steps() > 0);
    assert_close(&w, &project(&a, &b, &obstacle, Method::Psor).0, 1e-10, ());
}

/// The compact stencil has positive off-diagonal entries when lambda < 1/12, and makes the far
/// tail, where both slacks vanish, oscillate about zero.
#[test]
fn a_march_with_ties_and_a_compact_stencil_stays_cheap() {
    let n = 301;
    let payoff: Vec<f64> =
        (0..n).map(|i| (1.0 - (i as f64 / 150.0 - 1.0).exp()).max(0.0)).collect();
    let march = |method: Method| {
        let (mut w, mut steps) = (payoff.clone(), 0);
        let mut solver = Complementarity::new(&heat(n, 1.0), &method.into()).unwrap();
        for step in 1..=60 {
            let side = 1.0 / 12.0 - 0.004 * f64::from(step);
            let mut b = w.clone();
            (1..n - 1).for_each(|i| b[i] = 0.9999 * (w[i - 1] + 10.0 * w[i] + w[i + 1]) / 12.0);
            solver.refactor(&stencil(n, [side, 1.0 - 2.0 * side, side])).unwrap();
            steps += solver.solve(&b, &payoff, &mut w).unwrap().policy_steps();
        }
        assert!(steps < 300, "{method} took {steps} steps");
        w
    };
    let relaxed = march(Method::Psor);
    for method in METHODS.into_iter().filter(|&method| method != Method::Psor) {
        assert_close(&march(method), &relaxed, 1e-10, method);
    }
}

#[test]
fn fixed_projected_sweeps_follow_the_shifted_form() {
    let (n, lambda, omega) = (30, 10.0, 1.5);
    let (a, random) = (heat(n, lambda), &mut Random::new(1));
    let (b, obstacle, full) = (random.vector(n), random.vector(n), DMatrix::from(&a));
    let mut x = b.clone();
    for i in (0..10).flat_map(|_| 0..n) {
        let residual = b[i] - (0..n).map(|j| full[(i, j)] * (x[j] + obstacle[j])).sum::<f64>();
        x[i] = (x[i] + omega * residual / full[(i, i)]).max(0.0);
    }
    let shifted = |x: &[f64]| x.iter().zip(&obstacle).map(|(x, e)| x + e).collect::<Vec<_>>();
    let (options, mut w) =
        (Options::from(Method::Psor).with_omega(omega).with_sweeps(10), shifted(&b));
    let report = Complementarity::new(&a, &options).unwrap().solve(&b, &obstacle, &mut w).unwrap();
    assert_close(&w, &shifted(&x), 1e-14, ());
    assert_eq!(report.iterations(), 10);
}

#[test]
fn with_no_obstacle_the_system_is_linear_and_a_nan_is_refused() {
    let (a, b) = (heat(20, 3.0), Random::new(2).vector(20));
    for method in METHODS {
        let (w, _) = project(&a, &b, &[f64::NEG_INFINITY; 20], method);
        assert_close(&w, &dense_solution(&a, &b), 1e-10, method);
        let outcome = Complementarity::new(&a, &method.into()).unwrap().solve(
            &b,
            &[f64::NAN; 20],
            &mut [0.0; 20],
        );
        assert!(matches!(outcome, Err(Error::NonFiniteVector { vector: "obstacle", .. })));
    }
}

#[test]
fn a_two_dimensional_problem_takes_policy_iteration() {
    let (a, b, obstacle) = (mesh(15, 0.2), [-0.05; 225], [-0.4; 225]);
    let (w, report) = project(&a, &b, &obstacle, Method::Auto);
    assert!(report.policy_steps() > 1);
    assert_close(&w, &project(&a, &b, &obstacle, Method::Psor).0, 1e-10, ());
    assert!(Complementarity::new(&a, &Method::BrennanSchwartz.into()).is_err());
}
