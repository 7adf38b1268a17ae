//! Seeded test matrices, and the dense reference. `THETAGRID_SEED` changes every draw.

use std::{fmt::Debug, sync::LazyLock};

use approx::{AbsDiffEq, assert_abs_diff_eq};
use nalgebra::{DMatrix, DVector};
use thetagrid_solvers::{
    CooMatrix, CsrMatrix, Error, Method, Options, Preconditioner, Report, Solver,
};

pub(crate) type Matrix = CsrMatrix<f64>;

static SEED: LazyLock<u64> = LazyLock::new(|| {
    std::env::var("THETAGRID_SEED").map_or(0, |text| text.parse().expect("a whole number"))
});

/// A linear congruential generator, with Knuth's multiplier.
pub(crate) struct Random(u64);

impl Random {
    /// One of the many streams of this run's seed.
    pub(crate) fn new(stream: u64) -> Self {
        let seed = stream.wrapping_add(SEED.wrapping_mul(1_000_003));
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29))
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub(crate) fn below(&mut self, n: usize) -> usize {
        self.uniform(0.0, n as f64) as usize
    }

    pub(crate) fn vector(&mut self, n: usize) -> Vec<f64> {
        (0..n).map(|_| self.uniform(-1.0, 1.0)).collect()
    }

    pub(crate) fn permutation(&mut self, n: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..n).collect();
        (1..n).for_each(|i| order.swap(i, self.below(i + 1)));
        order
    }

    /// Entries between -1 and 1 wherever `keep` says.
    pub(crate) fn matrix(&mut self, n: usize, keep: impl Fn(usize, usize) -> bool) -> Matrix {
        let places = (0..n * n).map(|k| (k / n, k % n)).filter(|&(i, j)| keep(i, j));
        assemble(n, places.map(|(i, j)| (i, j, self.uniform(-1.0, 1.0))))
    }

    /// A permutation's entries, so that it is not singular, and three more in each row.
    pub(crate) fn scattered(&mut self, n: usize) -> Matrix {
        let mut places: Vec<_> = self.permutation(n).into_iter().enumerate().collect();
        places.extend((0..3 * n).map(|k| (k / 3, self.below(n))));
        assemble(n, places.into_iter().map(|(i, j)| (i, j, self.uniform(-1.0, 1.0))))
    }
}

pub(crate) fn assemble(n: usize, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Matrix {
    let mut coo = CooMatrix::new(n, n);
    entries.into_iter().for_each(|(i, j, value)| coo.push(i, j, value));
    Matrix::from(&coo)
}

pub(crate) fn dense<const N: usize>(rows: [[f64; N]; N]) -> Matrix {
    Matrix::from(&DMatrix::from_fn(N, N, |i, j| rows[i][j]))
}

/// Adds enough to the diagonal to dominate each row.
pub(crate) fn dominant(a: &Matrix) -> Matrix {
    let sums = a.row_iter().map(|row| 0.5 + row.values().iter().map(|v| v.abs()).sum::<f64>());
    a + assemble(a.nrows(), sums.enumerate().map(|(i, sum)| (i, i, sum)))
}

pub(crate) fn permuted(a: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    assemble(a.nrows(), a.triplet_iter().map(|(i, j, &value)| (rows[i], columns[j], value)))
}

/// A three-point stencil, with rows of the identity at the edges.
pub(crate) fn stencil(n: usize, row: [f64; 3]) -> Matrix {
    let interior = (1..n - 1).flat_map(|i| (0..3).map(move |k| (i, i + k - 1, row[k])));
    assemble(n, interior.chain([(0, 0, 1.0), (n - 1, n - 1, 1.0)]))
}

pub(crate) fn heat(n: usize, lambda: f64) -> Matrix {
    stencil(n, [-lambda, 1.0 + 2.0 * lambda, -lambda])
}

/// Central differences on a box, with the diffusion and the convection along each of its axes.
pub(crate) fn lattice(side: usize, axes: &[(f64, f64)]) -> Matrix {
    let (n, mut entries) = (side.pow(axes.len() as u32), Vec::new());
    for k in 0..n {
        for (&(diffusion, convection), stride) in axes.iter().zip((0..).map(|it| side.pow(it))) {
            entries.push((k, k, 2.0 * diffusion));
            if !(k / stride).is_multiple_of(side) {
                entries.push((k, k - stride, -diffusion - convection));
                entries.push((k - stride, k, -diffusion + convection));
            }
        }
    }
    assemble(n, entries)
}

/// Convection and diffusion on a square, at a cell Péclet number.
pub(crate) fn mesh(side: usize, peclet: f64) -> Matrix {
    lattice(side, &[(1.0, peclet); 2])
}

/// The Laplacian on a cube, whose factors are many times its own size.
pub(crate) fn cube(side: usize) -> Matrix {
    lattice(side, &[(1.0, 0.0); 3])
}

pub(crate) fn dense_solution(a: &Matrix, b: &[f64]) -> Vec<f64> {
    let x = DMatrix::from(a).full_piv_lu().solve(&DVector::from_column_slice(b));
    x.expect("the matrix is not singular").as_slice().to_vec()
}

pub(crate) fn condition(a: &Matrix) -> f64 {
    let one_norm = |a: &DMatrix<f64>| a.abs().row_sum().max();
    let a = DMatrix::from(a);
    one_norm(&a) * one_norm(&a.clone().lu().try_inverse().expect("the matrix is not singular"))
}

pub(crate) fn solve(
    a: &Matrix,
    b: &[f64],
    options: impl Into<Options>,
) -> Result<(Vec<f64>, Report), Error> {
    let mut x = vec![0.0; b.len()];
    let report = Solver::new(a, &options.into())?.solve(b, &mut x)?;
    Ok((x, report))
}

/// A vector that `approx` compares as a whole, in the 2-norm, as error bounds for solvers do. Its
/// assertions have no room for a message, so the vector carries the name of its case.
#[derive(Debug)]
struct Normwise<'a>(&'a [f64], #[expect(dead_code, reason = "it is printed")] String);

impl PartialEq for Normwise<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl AbsDiffEq for Normwise<'_> {
    type Epsilon = f64;

    fn default_epsilon() -> f64 {
        0.0
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
        (DVector::from_column_slice(self.0) - DVector::from_column_slice(other.0)).norm() <= epsilon
    }
}

/// Asserts that x is within `tolerance` of `exact`, relative to the size of that.
#[track_caller]
pub(crate) fn assert_close(x: &[f64], exact: &[f64], tolerance: f64, case: impl Debug) {
    let epsilon = tolerance * DVector::from_column_slice(exact).norm();
    let (x, exact) = (Normwise(x, format!("{case:?}")), Normwise(exact, "exact".into()));
    assert_abs_diff_eq!(x, exact, epsilon = epsilon);
}

/// Every iterative method, with every preconditioner that it takes.
pub(crate) fn iterative_variants() -> impl Iterator<Item = Options> {
    let methods = Method::ALL.iter().filter(|method| method.is_iterative());
    methods.flat_map(|&method| {
        let kinds = if method.is_krylov() { Preconditioner::ALL } else { &[Preconditioner::None] };
        kinds.iter().map(move |&kind| Options::from(method).with_preconditioner(kind))
    })
}

/// Whether the method or its preconditioner is only for a symmetric matrix.
pub(crate) fn needs_symmetry(options: &Options) -> bool {
    options.method().needs_symmetry() || options.preconditioner() == Some(Preconditioner::Ic0)
}

pub(crate) fn preconditioned(method: Method, kind: Preconditioner) -> Options {
    Options::from(method).with_preconditioner(kind)
}

/// The iterations that a solve takes. Its solution is held against the one that b was made from.
#[track_caller]
pub(crate) fn checked_iterations(a: &Matrix, options: Options, tolerance: f64) -> usize {
    let exact: Vec<f64> = Random::new(0).vector(a.nrows()).iter().map(|it| 1.0 + it).collect();
    let (x, report) = solve(a, &product(a, &exact), options).unwrap_or_else(|e| panic!("{e}"));
    let error = x.iter().zip(&exact).fold(0.0, |most, (x, exact)| (x - exact).abs().max(most));
    assert!(error <= tolerance, "an error of {error:e} with {options:?}");
    report.iterations()
}

/// A x.
pub(crate) fn product(a: &Matrix, x: &[f64]) -> Vec<f64> {
    (a * DVector::from_column_slice(x)).as_slice().to_vec()
}

/// The mesh with a row and a column of ones at `place`, and `corner` where they cross.
pub(crate) fn bordered(core: &Matrix, place: usize, corner: f64) -> Matrix {
    let moved = |i: usize| i + usize::from(i >= place);
    let border = (0..core.nrows()).flat_map(|i| [(moved(i), place, 1.0), (place, moved(i), 1.0)]);
    let entries = core.triplet_iter().map(|(i, j, &value)| (moved(i), moved(j), value));
    let corner = (corner != 0.0).then_some((place, place, corner));
    assemble(core.nrows() + 1, entries.chain(border).chain(corner))
}

/// The matrix with its diagonal changed so that every row sums to zero.
pub(crate) fn neumann(a: &Matrix) -> Matrix {
    let sums = a.row_iter().enumerate().map(|(i, row)| (i, i, row.values().iter().sum()));
    a - assemble(a.nrows(), sums)
}
