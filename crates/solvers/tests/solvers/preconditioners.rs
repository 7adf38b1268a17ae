//! Incomplete Cholesky, threshold ILU and MINRES, on the matrices that each is there for.

use nalgebra::DMatrix;
use thetagrid_solvers::{
    Error,
    Method::{self, Bicgstab, Cg, Gmres, Minres},
    Preconditioner::{Ic0, Ilu0, Ilut, Jacobi},
    backward_error,
};

use crate::matrices::*;

#[test]
fn incomplete_cholesky_is_ilu0_on_an_m_matrix_and_stays_definite_where_that_does_not() {
    let a = mesh(30, 0.0);
    let [ic0, ilu0] = [Ic0, Ilu0].map(|it| checked_iterations(&a, preconditioned(Cg, it), 1e-9));
    assert_eq!(ic0, ilu0);

    // Kershaw's matrix is definite, and its last incomplete pivot is -5.
    let kershaw = dense([
        [3.0, -2.0, 0.0, 2.0],
        [-2.0, 3.0, -2.0, 0.0],
        [0.0, -2.0, 3.0, -2.0],
        [2.0, 0.0, -2.0, 3.0],
    ]);
    assert!(checked_iterations(&kershaw, preconditioned(Minres, Ic0), 1e-12) <= 5);
    let biharmonic = mesh(20, 0.0) * mesh(20, 0.0);
    let [ic0, jacobi] =
        [Ic0, Jacobi].map(|it| checked_iterations(&biharmonic, preconditioned(Cg, it), 1e-7));
    assert!(ic0 < jacobi, "{ic0} against {jacobi}");

    let error = solve(&mesh(5, 0.3), &[1.0; 25], preconditioned(Gmres, Ic0)).unwrap_err();
    assert!(error.to_string().contains("ic0 preconditioner needs a symmetric"), "{error}");
}

#[test]
fn threshold_ilu_takes_far_fewer_iterations_than_ilu0() {
    for (a, method) in [(mesh(50, 0.0), Cg), (mesh(50, 0.1), Bicgstab), (mesh(50, 3.0), Gmres)] {
        let [ilut, ilu0] =
            [Ilut, Ilu0].map(|it| checked_iterations(&a, preconditioned(method, it), 1e-9));
        assert!(2 * ilut <= ilu0, "{method}: {ilut} against {ilu0}");
    }
}

#[test]
fn threshold_ilu_needs_no_diagonal_and_is_blind_to_units() {
    for stream in 0..30 {
        let (random, n) = (&mut Random::new(stream), 20 + 5 * stream as usize);
        let (rows, columns) = (random.permutation(n), random.permutation(n));
        let a = permuted(&dominant(&random.scattered(n)), &rows, &columns);
        let outcome = solve(&a, &vec![1.0; n], preconditioned(Gmres, Ilu0));
        assert!(matches!(outcome, Err(Error::NotApplicable { .. })));

        let mut units = |digits: f64| {
            assemble(n, (0..n).map(|i| (i, i, 10f64.powf(random.uniform(-digits, digits)))))
        };
        let (left, right) = (units(30.0), units(2.0));
        let (scaled, exact) = (&left * &a * &right, random.vector(n));
        let b = product(&left, &product(&a, &exact));
        let (x, report) = solve(&scaled, &b, preconditioned(Gmres, Ilut)).unwrap();
        assert_close(&product(&right, &x), &exact, 1e-8, stream);
        assert!(report.iterations() <= 30, "stream {stream}: {report:?}");
    }
}

#[test]
fn minres_solves_the_indefinite_systems_that_conjugate_gradients_refuses() {
    let random = &mut Random::new(1);
    let helmholtz = mesh(14, 0.0) - Matrix::identity(196) * 0.5;
    let constraints = (0..20).flat_map(|k| [(100 + k, 5 * k, 1.0), (100 + k, 5 * k + 1, -2.0)]);
    let constraints = assemble(120, constraints);
    let stiffness = mesh(10, 0.0);
    let stiffness = assemble(120, stiffness.triplet_iter().map(|(i, j, &value)| (i, j, value)));
    let saddle = stiffness + constraints.transpose() + constraints;
    for a in [helmholtz, saddle] {
        let b = random.vector(a.nrows());
        assert!(solve(&a, &b, Cg).is_err());
        for options in [Minres.into(), preconditioned(Minres, Ilut)] {
            let (x, _) = solve(&a, &b, options).unwrap();
            assert_close(&x, &dense_solution(&a, &b), 1e-9, options);
            assert!(backward_error(&a, &x, &b) <= 1e-13);
        }
    }
}

#[test]
fn minres_ends_after_one_step_for_each_distinct_eigenvalue() {
    let random = &mut Random::new(2);
    let q = DMatrix::from(&random.matrix(30, |_, _| true)).qr().q();
    let spectrum =
        DMatrix::from_fn(30, 30, |i, j| f64::from(i == j) * [-3.0, -1.0, 2.0, 5.0][i % 4]);
    let a = &q * spectrum * q.transpose();
    let a = Matrix::from(&(&a + a.transpose()));
    assert_eq!(checked_iterations(&a, Method::Minres.into(), 1e-12), 4);
}
