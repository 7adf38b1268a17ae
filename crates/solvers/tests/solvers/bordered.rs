//! Sparse matrices with a few dense rows and columns.

use thetagrid_solvers::{Error, Method, Options, Solver, rowwise_backward_error};

use crate::matrices::*;

#[track_caller]
fn check(solver: &mut Solver, a: &Matrix, random: &mut Random, case: &str) {
    let (exact, mut x) = (random.vector(a.nrows()), vec![0.0; a.nrows()]);
    let b = product(a, &exact);
    solver.solve(&b, &mut x).unwrap();
    assert!(rowwise_backward_error(a, &x, &b) < 1e-13, "{case}");
    assert_close(&x, &exact, 1e-9, case);
}

#[test]
fn a_border_is_eliminated_whatever_the_core_and_wherever_it_stands() {
    let random = &mut Random::new(1);
    let saddle = mesh(20, 0.0).filter(|i, j, _| i != j || i % 7 != 3);
    for (case, core) in [
        ("definite", mesh(20, 0.0)),
        ("convective", mesh(20, 0.7)),
        ("singular", neumann(&mesh(20, 0.0))),
        ("singular and convective", neumann(&mesh(20, 0.1))),
        (
            "singular and tridiagonal",
            neumann(&assemble(400, (1..400).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]))),
        ),
        ("with zeros on the diagonal", saddle),
    ] {
        for corner in [0.0, 1.0, -1e-8] {
            let a = bordered(&core, random.below(401), corner);
            let mut solver = Solver::new(&a, &Options::new()).unwrap();
            check(&mut solver, &a, random, case);
            let doubled = a * 2.0;
            solver.refactor(&doubled).unwrap();
            check(&mut solver, &doubled, random, case);
        }
    }
}

#[test]
fn several_dense_rows_and_columns_need_not_pair_up() {
    for stream in 0..20 {
        let random = &mut Random::new(stream);
        let mut a = mesh(15, 0.2);
        for _ in 0..=random.below(4) {
            let (row, column) = (random.below(225), random.below(225));
            a = a + random.matrix(225, |i, j| i == row || j == column) * 1e3;
        }
        let (b, options) = (random.vector(225), Method::SparseLu);
        let (x, _) = solve(&a, &b, options).unwrap();
        assert_close(&x, &dense_solution(&a, &b), 1e-13 * condition(&a), stream);
    }
}

#[test]
fn a_border_that_leaves_the_matrix_singular_is_refused() {
    let twice = bordered(&mesh(20, 0.0), 400, 0.0);
    let again = (0..400).flat_map(|i| [(i, 401, 1.0), (401, i, 1.0)]);
    let a = assemble(402, twice.triplet_iter().map(|(i, j, &value)| (i, j, value)).chain(again));
    let outcome = Solver::new(&a, &Options::new()).and_then(|mut solver| solver.condition());
    assert!(matches!(outcome, Err(Error::Singular { .. })), "{outcome:?}");
}
