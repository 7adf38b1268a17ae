use thetagrid_solvers::{Analysis, Error, Method, Options, Preconditioner, Solver, backward_error};

use crate::matrices::*;

#[track_caller]
fn expect(a: &Matrix, options: Options, method: Method, reason: &str) {
    let mut solver = Analysis::new(a, &options).unwrap().factor(a).unwrap();
    let (b, mut x) = (Random::new(0).vector(a.nrows()), vec![0.0; a.nrows()]);
    solver.solve(&b, &mut x).unwrap();
    assert!(backward_error(a, &x, &b) <= 1e-13);
    let choice = solver.choice();
    assert!(choice.method() == method && choice.reason().contains(reason), "{choice}");
}

#[test]
fn auto_follows_the_structure() {
    let (auto, random) = (Options::new(), &mut Random::new(1));
    let (rows, columns) = (random.permutation(60), random.permutation(60));
    let lower = dominant(&random.matrix(60, |i, j| j <= i));
    let band = dominant(&random.matrix(60, |i, j| i.abs_diff(j) <= 2));
    let indefinite = mesh(12, 0.0) - Matrix::identity(144) * 1.1;

    expect(&Matrix::identity(4), auto, Method::Diagonal, "diagonal");
    expect(&lower, auto, Method::Triangular, "lower");
    expect(&lower.transpose(), auto, Method::Triangular, "upper");
    expect(&permuted(&lower, &rows, &columns), auto, Method::Triangular, "permutation");
    expect(&heat(60, 10.0), auto, Method::Thomas, "tridiagonal");
    expect(&stencil(60, [1.0, 1e-12, 1.0]), auto, Method::BandedLu, "pivoting");
    expect(&band, auto, Method::BandedLu, "5 diagonals, 100% full");
    expect(&permuted(&band, &rows, &rows), auto, Method::BandedLu, "Cuthill-McKee");
    expect(&mesh(12, 0.0), auto, Method::Cholesky, "symmetric");
    expect(&indefinite, auto, Method::SparseLu, "Cholesky found");
    expect(&mesh(12, 0.3), auto, Method::SparseLu, "no narrow band");
}

#[test]
fn many_scattered_blocks_are_reordered_into_a_band() {
    let n = 30_000;
    let entry = |k: usize| (k / 3, k / 9 * 3 + k % 3, if k / 3 % 3 == k % 3 { 3.0 } else { 1.0 });
    let order = Random::new(2).permutation(n);
    let a = permuted(&assemble(n, (0..3 * n).map(entry)), &order, &order);
    expect(&a, Options::new(), Method::BandedLu, "band of 5 diagonals");
}

#[test]
fn over_the_budget_auto_goes_iterative_and_a_named_method_is_refused() {
    let tight = Options::new().with_memory_budget(10_000);
    let indefinite = mesh(12, 0.0) - Matrix::identity(144) * 0.2;
    expect(&mesh(30, 0.0), tight, Method::Cg, "memory budget of 9.8 KiB");
    expect(&mesh(30, 0.3), tight, Method::Bicgstab, "memory budget");
    expect(&indefinite, tight, Method::Gmres, "cg failed");
    for method in [Method::BandedLu, Method::Cholesky, Method::SparseLu, Method::DenseLu] {
        let outcome = Solver::new(&mesh(30, 0.0), &tight.with_method(method));
        assert!(matches!(outcome, Err(Error::OverBudget { .. })), "{method}");
    }
}

#[test]
fn banded_memory_is_linear_in_the_rows() {
    for method in [Method::Thomas, Method::BandedLu] {
        let bytes = |n| Solver::new(&heat(n, 1.0), &method.into()).unwrap().memory_bytes();
        assert_eq!(bytes(10_000), 10 * bytes(1000));
    }
}

#[test]
fn a_method_that_does_not_apply_says_why() {
    let (flow, swap) = (mesh(4, 0.3), dense([[0.0, 1.0], [1.0, 0.0]]));
    let ilu = Options::from(Method::Gmres).with_preconditioner(Preconditioner::Ilu0);
    for (a, options, reason) in [
        (&flow, Method::Diagonal.into(), "not diagonal"),
        (&flow, Method::Triangular.into(), "no order"),
        (&flow, Method::Thomas.into(), "not tridiagonal"),
        (&flow, Method::Cg.into(), "not symmetric: entry (1, 2) is -0.7 and (2, 1) is -1.3"),
        (&flow, Method::Cholesky.into(), "not symmetric"),
        (&dense([[1.0, 2.0], [2.0, 1.0]]), Method::Cholesky.into(), "not positive definite"),
        (&swap, Method::Cg.into(), "not positive definite"),
        (&swap, Method::Jacobi.into(), "diagonal is zero in row 1"),
        (&swap, ilu, "zero on the diagonal in row 1"),
    ] {
        let error = Solver::new(a, &options).unwrap_err();
        assert!(matches!(error, Error::NotApplicable { .. }), "{error}");
        assert!(error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn a_setting_that_cannot_be_honoured_is_refused_by_name() {
    let (sor, thomas) = (Options::from(Method::Sor), Options::from(Method::Thomas));
    for (options, name) in [
        (sor.with_omega(2.0), "omega 2"),
        (sor.with_omega(f64::NAN), "omega NaN"),
        (sor.with_sweeps(0), "sweeps 0"),
        (sor.with_tolerance(-1.0), "tolerance -1"),
        (thomas.with_omega(1.5), "omega 1.5"),
        (thomas.with_sweeps(10), "sweeps 10"),
        (thomas.with_preconditioner(Preconditioner::Ilu0), "preconditioner ilu0"),
    ] {
        let error = Solver::new(&heat(5, 1.0), &options).unwrap_err();
        assert!(error.to_string().starts_with(name), "{error}");
    }
}

#[test]
fn names_read_back() {
    for &method in Method::ALL {
        assert_eq!(method.to_string().parse(), Ok(method));
    }
    assert_eq!(" Gauss_Seidel".parse(), Ok(Method::GaussSeidel));
    assert!("svd".parse::<Method>().unwrap_err().to_string().contains("banded-lu, cholesky"));
}

#[test]
fn stored_zeros_do_not_stop_a_named_method() {
    expect(&heat(9, 0.0), Method::Diagonal.into(), Method::Diagonal, "asked for");
    expect(
        &stencil(9, [1.0, 2.0, 0.0]),
        Method::Triangular.into(),
        Method::Triangular,
        "asked for",
    );
}
