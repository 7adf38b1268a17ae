//! Sparse QR against dense pseudoinverses, and against problems that are built from their answers.

use nalgebra::{DMatrix, DVector};
use thetagrid_solvers::{Error, LeastSquares, Method, Options, backslash};

use crate::matrices::*;

/// About `per_row` entries in each row, and one on the diagonal so that the rank is full.
fn tall(random: &mut Random, rows: usize, columns: usize, per_row: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |i, j| match random.below(columns) < per_row {
        _ if i == j => 4.0 + per_row as f64,
        true => random.uniform(-1.0, 1.0),
        false => 0.0,
    })
}

fn fit(a: &Matrix, b: &[f64]) -> (LeastSquares, Vec<f64>, f64) {
    let (mut fit, mut x) = (LeastSquares::new(a, &Options::new()).unwrap(), vec![0.0; a.ncols()]);
    let residual = fit.solve(b, &mut x).unwrap();
    (fit, x, residual)
}

#[test]
fn the_solution_is_the_pseudoinverses_for_any_shape_and_rank() {
    for stream in 0..80 {
        let random = &mut Random::new(stream);
        let rank = 1 + random.below(if stream % 8 == 0 { 90 } else { 25 });
        let (rows, per_row) = (rank + random.below(40), 1 + random.below(6));
        // A = F G, where F has independent columns and G independent rows, so that A⁺ = G⁺ F⁺.
        let f = tall(random, rows, rank, per_row);
        let mut g = DMatrix::identity(rank, rank + stream as usize % 3 * random.below(8));
        for j in rank..g.ncols() {
            (0..random.below(3))
                .for_each(|_| g[(random.below(rank), j)] = random.uniform(0.5, 2.0));
        }
        let order = random.permutation(g.ncols());
        let g = g.select_columns(&order);
        let left_inverse = |m: &DMatrix<f64>| m.tr_mul(m).try_inverse().unwrap() * m.transpose();
        let (a, inverse) = (&f * &g, left_inverse(&g.transpose()).transpose() * left_inverse(&f));
        for (a, inverse) in [(a.transpose(), inverse.transpose()), (a, inverse)] {
            let b = DVector::from_vec(random.vector(a.nrows()));
            let (fit, x, residual) = fit(&Matrix::from(&a), b.as_slice());
            let exact = inverse * &b;
            assert_close(&x, exact.as_slice(), 1e-11, stream);
            assert!((residual - (b - &a * exact).norm()).abs() < 1e-12, "stream {stream}");
            let is_short = rank < a.nrows().min(a.ncols());
            assert_eq!((fit.rank(), fit.warning().is_some()), (rank, is_short), "stream {stream}");
        }
    }
}

#[test]
fn the_residual_of_a_large_fit_is_orthogonal_to_the_columns() {
    // The differences along the edges of a mesh, whose null space is the constants.
    let (edges, n) = (mesh(60, 0.0).filter(|i, j, _| i < j), 3600);
    let mut entries = thetagrid_solvers::CooMatrix::new(edges.nnz(), n);
    for (k, (i, j, _)) in edges.triplet_iter().enumerate() {
        entries.push(k, i, 1.0);
        entries.push(k, j, -1.0);
    }
    let (a, b) = (Matrix::from(&entries), Random::new(1).vector(edges.nnz()));
    let (fit, x, _) = fit(&a, &b);
    assert_eq!(fit.rank(), n - 1);
    assert!(fit.warning().unwrap().contains("rank 3599 and not 3600"));
    let transpose = a.transpose();
    assert_close(&product(&transpose, &product(&a, &x)), &product(&transpose, &b), 1e-12, ());
    assert!(x.iter().sum::<f64>().abs() < 1e-9, "the shortest solution has no constant in it");
    assert!(fit.memory_bytes() < 200 * 8 * n, "{} bytes", fit.memory_bytes());
}

#[test]
fn the_units_of_the_columns_change_neither_the_rank_nor_the_digits() {
    let random = &mut Random::new(2);
    let (a, b) = (tall(random, 50, 20, 4), random.vector(50));
    let units = DVector::from_fn(20, |_, _| 10f64.powf(random.uniform(-100.0, 100.0)));
    let (scaled, x, _) = fit(&Matrix::from(&(&a * DMatrix::from_diagonal(&units))), &b);
    let x: Vec<f64> = x.iter().zip(&units).map(|(x, unit)| x * unit).collect();
    assert_close(&x, &backslash(&Matrix::from(&a), &b).unwrap(), 1e-13, ());
    assert_eq!((scaled.rank(), scaled.warning()), (20, None));
}

#[test]
fn it_keeps_the_digits_that_the_normal_equations_lose() {
    // Läuchli's matrix: Aᵀ A rounds to a matrix of ones.
    let a = Matrix::from(&DMatrix::from_fn(6, 5, |i, j| match i {
        0 => 1.0,
        _ => f64::from(i == j + 1) * 1e-9,
    }));
    let exact = Random::new(3).vector(5);
    let (fit, x, _) = fit(&a, &product(&a, &exact));
    assert_close(&x, &exact, 1e-6, ());
    assert!((1e9..3e9).contains(&fit.condition().estimate()), "{:?}", fit.condition());
}

/// Ones on the diagonal and -1 above it. With n columns, the inverse has an entry of 2^(n - 2).
fn minus_ones_above(rows: usize, columns: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |i, j| if i == j { 1.0 } else { -f64::from(i < j) })
}

fn assert_agrees_with_the_svd(a: &DMatrix<f64>, rank: usize) {
    let b = DVector::from_vec(Random::new(6).vector(a.nrows()));
    let (fit, x, _) = fit(&Matrix::from(a), b.as_slice());
    let exact = a.clone().svd(true, true).solve(&b, 1e-10).unwrap();
    assert_eq!((fit.rank(), fit.warning().is_some()), (rank, true));
    assert_close(&x, exact.as_slice(), 1e-11, a.shape());
}

#[test]
fn a_short_rank_is_found_though_no_single_column_shows_it() {
    let a = minus_ones_above(61, 60);
    assert_agrees_with_the_svd(&a, 59);
    assert_agrees_with_the_svd(&a.transpose(), 59);
    assert_agrees_with_the_svd(&DMatrix::identity(3, 3).kronecker(&a), 3 * 59);
}

#[test]
fn columns_that_come_first_and_are_a_poor_basis_cost_no_digits() {
    // The last column mends the others, so that the matrix is well conditioned on its range.
    let (n, random) = (30, &mut Random::new(7));
    let mut a = minus_ones_above(n + 3, n + 1);
    a.set_column(n, &DVector::from_fn(n + 3, |i, _| f64::from(i == n - 1)));
    // Turned, it has rounding errors where the rows of zeros were.
    let turned = DMatrix::from_vec(n + 3, n + 3, random.vector((n + 3) * (n + 3))).qr().q() * &a;
    // In one of these orders, the factorisation takes that column last.
    for shift in 0..=n {
        let order: Vec<usize> = (0..=n).map(|j| (j + shift) % (n + 1)).collect();
        assert_agrees_with_the_svd(&a.select_columns(&order), n);
        assert_agrees_with_the_svd(&turned.select_columns(&order), n);
    }
}

#[test]
fn a_row_of_huge_weight_is_harmless_in_a_square_system_and_brings_a_warning_in_a_fit() {
    let square = stencil(9, [-1.0, 2.0, -1.0]) + assemble(9, [(0, 0, 1e30), (0, 1, -1.0)]);
    let exact: Vec<f64> = Random::new(5).vector(9).iter().map(|it| 2.0 + it).collect();
    let (x, _) = solve(&square, &product(&square, &exact), Method::Qr).unwrap();
    assert_close(&x, &exact, 1e-13, ());

    let a = Matrix::from(&DMatrix::from(&square).insert_row(9, 1.0));
    let (fit, ..) = fit(&a, &product(&a, &exact));
    assert!(fit.warning().unwrap().contains("badly scaled"));
}

#[test]
fn bad_input_is_an_error() {
    let a = Matrix::from(&tall(&mut Random::new(4), 5, 3, 2));
    let new = |a: &Matrix, options: Options| LeastSquares::new(a, &options);
    assert!(matches!(new(&a, Method::Cg.into()), Err(Error::NotSquare { .. })));
    assert!(matches!(new(&(&a * f64::NAN), Options::new()), Err(Error::NonFiniteEntry { .. })));
    assert!(matches!(new(&Matrix::zeros(3, 0), Options::new()), Err(Error::Empty)));
    assert!(matches!(new(&a, Options::new().with_memory_budget(8)), Err(Error::OverBudget { .. })));
    let mut fit = new(&a, Options::new()).unwrap();
    assert!(matches!(fit.solve(&[1.0; 4], &mut [0.0; 3]), Err(Error::Length { .. })));
    assert!(fit.solve(&[1.0; 5], &mut [0.0; 5]).unwrap_err().to_string().contains("needs 3"));
    let outcome = fit.solve(&[f64::NAN; 5], &mut [0.0; 3]);
    assert!(matches!(outcome, Err(Error::NonFiniteVector { .. })));
    assert_eq!(backslash(&Matrix::zeros(2, 3), &[1.0, 1.0]).unwrap(), [0.0; 3]);
}
