use thetagrid_solvers::{Error, Method, Options, Solver, backslash, backward_error};

use crate::matrices::*;

const GENERAL: [Method; 4] = [Method::Auto, Method::BandedLu, Method::SparseLu, Method::DenseLu];

#[track_caller]
fn check(a: &Matrix, random: &mut Random, special: &[Method]) {
    let b = random.vector(a.nrows());
    let (exact, condition) = (dense_solution(a, &b), condition(a));
    for &method in GENERAL.iter().chain(special) {
        let (x, report) = solve(a, &b, method).unwrap_or_else(|error| panic!("{method}: {error}"));
        assert!(backward_error(a, &x, &b) <= 2e-14, "{method} on {a:?}");
        assert_close(&x, &exact, 1e-13 * condition, (method, a));
        assert_eq!(report.iterations(), 0);
    }
}

#[test]
fn every_direct_method_agrees_with_dense_lu() {
    for seed in 0..150 {
        let random = &mut Random::new(seed);
        let n = 1 + seed as usize % 40;
        let (rows, columns) = (random.permutation(n), random.permutation(n));
        let (lower, upper) = (random.below(6), random.below(6));
        let tridiagonal = random.matrix(n, |i, j| i.abs_diff(j) <= 1);
        let band = random.matrix(n, |i, j| i <= j + lower + 1 && j <= i + upper + 1);
        let triangle = dominant(&random.matrix(n, |i, j| j <= i && (i + j) % 3 != 1));
        let scattered = random.scattered(n);
        let definite = dominant(&(&scattered + scattered.transpose()));

        check(&random.matrix(n, |i, j| i == j), random, &[Method::Diagonal, Method::Thomas]);
        check(&permuted(&triangle, &rows, &columns), random, &[Method::Triangular]);
        check(&tridiagonal, random, &[Method::Thomas]);
        check(&dominant(&tridiagonal), random, &[Method::Thomas]);
        check(&band, random, &[]);
        check(&permuted(&band, &rows, &rows), random, &[]);
        check(&scattered, random, &[]);
        check(&dominant(&scattered), random, &[]);
        check(&(&scattered + scattered.transpose()), random, &[]);
        check(&definite, random, &[Method::Cholesky]);
        check(&-definite, random, &[Method::Cholesky]);
    }
}

#[test]
fn sparse_methods_solve_meshes_with_wide_supernodes() {
    let b = Random::new(1).vector(70 * 70);
    for peclet in [0.0, 0.4, 5.0, 1e4] {
        let a = mesh(70, peclet);
        for method in [Method::Auto, Method::SparseLu, Method::BandedLu] {
            let (x, _) = solve(&a, &b, method).unwrap();
            assert!(backward_error(&a, &x, &b) <= 1e-13, "{method} at Péclet {peclet}");
        }
    }
}

#[test]
fn cholesky_eliminates_the_edge_rows_of_either_sign_of_heat_matrix() {
    check(&heat(30, 10.0), &mut Random::new(2), &[Method::Cholesky]);
    check(&stencil(30, [400.0, -850.0, 400.0]), &mut Random::new(3), &[Method::Cholesky]);
}

#[test]
fn refactoring_gives_the_same_bits_as_a_fresh_solver() {
    let b = Random::new(4).vector(25);
    for &method in &Method::ALL[3..] {
        let mut solver = Solver::new(&heat(25, 1.0), &method.into()).unwrap();
        for a in [heat(25, 7.0), Matrix::identity(25), heat(25, 0.2)] {
            let mut x = vec![0.0; 25];
            solver.refactor(&a).unwrap();
            solver.solve(&b, &mut x).unwrap();
            assert_eq!(x, solve(&a, &b, method).unwrap().0, "{method}");
        }
    }
}

#[test]
fn a_failed_refactorisation_leaves_no_stale_factors() {
    let a = heat(5, 1.0);
    let mut solver = Solver::new(&a, &Options::new()).unwrap();
    let error = solver.refactor(&(&a * 0.0)).unwrap_err();
    assert_eq!(solver.solve(&[1.0; 5], &mut [0.0; 5]), Err(error));
    solver.refactor(&a).unwrap();
    assert!(solver.solve(&[1.0; 5], &mut [0.0; 5]).is_ok());
}

#[test]
fn many_right_hand_sides_match_one_at_a_time() {
    let (a, b, mut x) = (mesh(4, 0.3), Random::new(5).vector(48), vec![0.0; 48]);
    Solver::new(&a, &Options::new()).unwrap().solve_many(&b, &mut x).unwrap();
    for (x, b) in x.chunks(16).zip(b.chunks(16)) {
        assert_close(x, &dense_solution(&a, b), 1e-14, ());
    }
}

#[test]
fn refinement_repairs_wilkinsons_growth() {
    let n = 55;
    let entry = |i, j| if i == j || j == n - 1 { 1.0 } else { -1.0 };
    let places = (0..n * n).map(|k| (k / n, k % n)).filter(|&(i, j)| j <= i || j == n - 1);
    let a = assemble(n, places.map(|(i, j)| (i, j, entry(i, j))));
    let b = Random::new(6).vector(n);
    assert!(backward_error(&a, &solve(&a, &b, Method::DenseLu).unwrap().0, &b) > 1e-6);
    assert!(backward_error(&a, &backslash(&a, &b).unwrap(), &b) < 1e-15);
}

#[test]
fn singular_matrices_are_refused() {
    let singular = [
        dense([[1.0, 2.0], [2.0, 4.0]]),
        dense([[1.0, 0.0], [1.0, 0.0]]),
        dense([[1.0, 2.0, 4.0], [0.0, 0.0, 0.0], [1.0, 1.0, 1.0]]),
        dense([[1.0, 2.0, 4.0], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0]]),
        dense([[1.0, 2.0, 4.0], [2.0, 1.0, 2.0], [1.0, 2.0, 4.0]]),
        Matrix::identity(3) * 0.0,
    ];
    for a in &singular {
        for method in GENERAL {
            let outcome = Solver::new(a, &method.into());
            assert!(
                matches!(outcome, Err(Error::Singular { .. })),
                "{method}: {outcome:?} on {a:?}"
            );
        }
    }
}

#[test]
fn bad_input_is_an_error_for_every_method() {
    let a = Matrix::identity(6);
    for &method in Method::ALL {
        let refusal = |a: &Matrix, b: &[f64]| solve(a, b, method).unwrap_err();
        assert!(matches!(refusal(&Matrix::zeros(2, 3), &[]), Error::NotSquare { .. }));
        assert_eq!(refusal(&Matrix::zeros(0, 0), &[]), Error::Empty);
        assert!(matches!(refusal(&a, &[1.0; 5]), Error::Length { .. }));
        assert!(matches!(refusal(&(&a * f64::NAN), &[1.0; 6]), Error::NonFiniteEntry { .. }));
        let overflow = refusal(&(&a * 1e-200), &[1e200; 6]);
        assert!(matches!(overflow, Error::Overflow | Error::NotConverged { .. }), "{overflow}");
        for bad in 0..6 {
            let b: Vec<f64> = (0..6).map(|i| if i == bad { f64::INFINITY } else { 1.0 }).collect();
            assert!(matches!(refusal(&a, &b), Error::NonFiniteVector { row, .. } if row == bad));
        }
    }
}

#[test]
fn the_condition_estimate_is_a_close_lower_bound() {
    for seed in 0..100 {
        let a = Random::new(seed).scattered(1 + seed as usize % 30);
        let estimate = Solver::new(&a, &Options::new()).unwrap().condition().unwrap().estimate();
        let ratio = estimate / condition(&a);
        assert!((0.25..1.0 + 1e-8).contains(&ratio), "seed {seed}: {ratio}");
    }
}

#[test]
fn a_singular_matrix_is_told_from_a_nearly_singular_one() {
    let condition = |a: &Matrix| Solver::new(a, &Options::new())?.condition();
    for seed in 0..100 {
        let (random, n) = (&mut Random::new(seed), 3 + seed as usize % 20);
        let mut whole = |rank| {
            let mut factor = random.matrix(n, |_, j| j < rank);
            factor.values_mut().iter_mut().for_each(|value| *value = (*value * 99.0).round() / 8.0);
            factor
        };
        let deficient = whole(n - 1) * whole(n).transpose();
        assert!(matches!(condition(&deficient), Err(Error::Singular { .. })), "seed {seed}");
    }
    let neumann = neumann(&mesh(20, 0.25));
    for (a, line) in [(neumann.transpose(), "column"), (neumann, "row")] {
        assert!(condition(&a).unwrap_err().to_string().contains(&format!("every {line} sums")));
    }
    let hilbert =
        |n| assemble(n, (0..n * n).map(|k| (k / n, k % n, 1.0 / (k / n + k % n + 1) as f64)));
    assert_eq!(condition(&hilbert(8)).unwrap().warning(), None);
    assert!(condition(&hilbert(10)).unwrap().warning().unwrap().contains("3.5e13"));
    assert!(condition(&hilbert(16)).unwrap().warning().unwrap().contains("no correct digit"));
}

#[test]
fn row_swaps_are_stable_in_wide_fronts_and_in_sparse_columns() {
    let random = &mut Random::new(7);
    for pattern in [cube(11), mesh(45, 0.0), random.scattered(900), heat(2000, 1.0)] {
        let (mut a, n) = (pattern.clone(), pattern.nrows());
        a.values_mut().iter_mut().for_each(|value| *value = random.uniform(-1.0, 1.0));
        let (a, b) =
            (permuted(&a, &random.permutation(n), &random.permutation(n)), random.vector(n));
        for method in [Method::SparseLu, Method::Qr] {
            match solve(&a, &b, method) {
                Ok((x, _)) => assert!(backward_error(&a, &x, &b) <= 1e-13, "{method} on {n} rows"),
                Err(error) => panic!("{method} on {n} rows: {error}"),
            }
        }
    }
}
