//! When `auto` iterates in place of factoring, and that its answer is then as good.

use thetagrid_solvers::{
    Analysis, Error, Method, Options, Preconditioner, Solver, backward_error,
    rowwise_backward_error,
};

use crate::matrices::*;

/// Solves by `auto`, to the backward error that a refined direct solve leaves.
#[track_caller]
fn solved(a: &Matrix, options: Options) -> Solver {
    let (b, mut x) = (Random::new(0).vector(a.nrows()), vec![f64::NAN; a.nrows()]);
    let mut solver = Solver::new(a, &options).unwrap();
    solver.solve(&b, &mut x).unwrap();
    solver.refine(&b, &mut x).unwrap();
    let errors = [backward_error(a, &x, &b), rowwise_backward_error(a, &x, &b) / 10.0];
    assert!(errors.iter().all(|&it| it <= 2.0 * f64::EPSILON), "{errors:?}: {}", solver.choice());
    solver
}

#[test]
fn it_iterates_where_the_factors_would_cost_more_and_says_so() {
    let flow = lattice(24, &[(1.0, 0.3); 3]);
    for (a, method, direct) in
        [(cube(24), Method::Cg, "cholesky"), (flow, Method::Bicgstab, "sparse-lu")]
    {
        let solver = solved(&a, Options::new());
        let (choice, reason) = (solver.choice(), solver.choice().reason());
        assert_eq!(choice.method(), method, "{choice}");
        assert!(reason.starts_with(direct) && reason.contains("operations"), "{choice}");
    }
    assert_eq!(solved(&mesh(50, 0.0), Options::new()).choice().method(), Method::Cholesky);
}

#[test]
fn the_preconditioner_suits_the_condition_of_the_matrix() {
    let no_room = Options::new().with_memory_budget(0);
    let pick = |a: &Matrix| Analysis::new(a, &no_room).unwrap().choice().preconditioner();
    let laplacian = mesh(400, 0.0);
    assert_eq!(pick(&laplacian), Preconditioner::Amg);
    assert_ne!(pick(&(laplacian + Matrix::identity(160_000) * 4.0)), Preconditioner::Amg);
}

#[test]
fn many_right_hand_sides_repay_the_factors_whether_announced_or_not() {
    let a = cube(20);
    let announced = Analysis::new(&a, &Options::new().with_right_hand_sides(1000)).unwrap();
    assert_eq!(announced.choice().method(), Method::Cholesky);

    let (mut solver, random) = (solved(&a, Options::new()), &mut Random::new(1));
    let iterates = |_: &usize| {
        let (b, mut x) = (random.vector(8000), vec![0.0; 8000]);
        let report = solver.solve(&b, &mut x).unwrap();
        assert!(backward_error(&a, &x, &b) < 2e-15);
        report.iterations() > 0
    };
    assert!((1..30).contains(&(0..30).take_while(iterates).count()));
    assert!(solver.choice().reason().contains("enough solves"), "{}", solver.choice());
}

#[test]
fn an_iteration_that_falters_gives_way_to_a_direct_solve() {
    let random = &mut Random::new(2);
    let shift = Matrix::identity(8000) * random.uniform(2.0, 4.0);
    for a in [cube(20) - &shift, lattice(20, &[(1.0, 0.05); 3]) - &shift] {
        assert!(Analysis::new(&a, &Options::new()).unwrap().choice().method().is_iterative());
        let solver = solved(&a, Options::new());
        assert_eq!(solver.choice().method(), Method::SparseLu, "{}", solver.choice());
    }
}

#[test]
fn a_singular_matrix_is_still_refused_and_a_condition_is_still_estimated() {
    let a = neumann(&cube(20));
    for b in [product(&a, &Random::new(3).vector(8000)), vec![1.0; 8000]] {
        let (mut solver, mut x) = (Solver::new(&a, &Options::new()).unwrap(), vec![0.0; 8000]);
        let outcome = solver.solve(&b, &mut x).and_then(|_| solver.examine(&b, &mut x));
        assert!(matches!(outcome, Err(Error::Singular { .. })), "{outcome:?}");
    }
    let estimate = |options: Options| {
        let (b, mut x) = (vec![1.0; 8000], vec![0.0; 8000]);
        let mut solver = Solver::new(&cube(20), &options).unwrap();
        solver.solve(&b, &mut x).unwrap();
        solver.examine(&b, &mut x).unwrap().condition.unwrap().estimate()
    };
    assert!((estimate(Options::new()) / estimate(Method::Cholesky.into()) - 1.0).abs() < 1e-3);
}

#[test]
fn unknowns_and_equations_in_any_units_keep_their_digits() {
    let (random, n) = (&mut Random::new(4), 18 * 18 * 18);
    let units = assemble(n, (0..n).map(|i| (i, i, 10f64.powf(random.uniform(-6.0, 6.0)))));
    let (plain, exact) = (cube(18), random.vector(n));
    for (left, right) in
        [(&units, &units), (&units, &Matrix::identity(n)), (&Matrix::identity(n), &units)]
    {
        let b = product(left, &product(&plain, &exact));
        let x = thetagrid_solvers::backslash(&(left * &plain * right), &b).unwrap();
        assert_close(&product(right, &x), &exact, 1e-11, ());
    }
}
