//! Block elimination of a sparse matrix with a border of a few dense rows and columns, such as a
//! constraint and its Lagrange multiplier make.
//!
//! Partial pivoting would sooner or later take a dense row as a pivot, and fill the factors. So
//! the border is set apart, and only its small Schur complement is factored densely:
//!
//! ```text
//! | C B | |u|   |f|      W = C⁻¹ B,   (E - R W) v = g - R C⁻¹ f,   u = C⁻¹ f - W v.
//! | R E | |v| = |g|
//! ```
//!
//! The core C is often singular, as in a Neumann problem whose border fixes the mean. Rounding
//! leaves it a tiny pivot, and iterative refinement then restores full accuracy (Govaerts and
//! Pryce, *BIT* 30, 1990).

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::graph::{column_counts, is_dense};
use crate::{
    Error, Matrix, Method, Options,
    direct::{Factorisation, Refinement},
    kernels::{ROW_ALLOWANCE, axpy, norm, row, row_norms, rows, rowwise_backward_error},
};

/// The core's diagonal is multiplied by this, so that no pivot cancels exactly. It is a change of
/// the size of the factorisation's own rounding.
const DIAGONAL_SHIFT: f64 = 1.0 + 4.0 * f64::EPSILON;
/// A trial solution this many times larger than its equilibrated right-hand side suggests that the
/// whole matrix is singular, which is left for partial pivoting to find out.
const LARGEST_TRIAL_SOLUTION: f64 = 1e13;

/// Where an unknown, and the equation of the same number, has gone.
#[derive(Clone, Copy)]
enum Place {
    Core(usize),
    Border(usize),
}

/// The unknowns whose row or column is dense.
pub(super) struct Border {
    places: Vec<Place>,
    members: Vec<usize>,
}

impl Border {
    /// The border, if there is one that is thin and leaves no row or column of the core empty.
    pub(super) fn find(a: &Matrix) -> Option<Self> {
        let n = a.nrows();
        let (mut places, mut members) = (Vec::with_capacity(n), Vec::new());
        for (i, ((columns, _), in_column)) in rows(a).zip(column_counts(a)).enumerate() {
            if is_dense(columns.len().max(in_column), n) {
                places.push(Place::Border(members.len()));
                members.push(i);
            } else {
                places.push(Place::Core(i - members.len()));
            }
        }
        let border = Self { places, members };
        let is_sound = |core: Matrix| {
            rows(&core).all(|(columns, _)| !columns.is_empty())
                && !column_counts(&core).contains(&0)
        };
        ((1..=n.isqrt()).contains(&border.members.len()) && is_sound(border.core(a)))
            .then_some(border)
    }

    /// C.
    fn core(&self, a: &Matrix) -> Matrix {
        let (mut offsets, mut indices, mut entries) = (vec![0], Vec::new(), Vec::new());
        for ((columns, values), &place) in rows(a).zip(&self.places) {
            let Place::Core(i) = place else { continue };
            for (&j, &value) in columns.iter().zip(values) {
                if let Place::Core(j) = self.places[j] {
                    indices.push(j);
                    entries.push(if i == j { DIAGONAL_SHIFT * value } else { value });
                }
            }
            offsets.push(indices.len());
        }
        let n = offsets.len() - 1;
        Matrix::try_from_csr_data(n, n, offsets, indices, entries).expect("the order is kept")
    }

    /// Row k of R, times u.
    fn times_core(&self, a: &Matrix, k: usize, u: &[f64]) -> f64 {
        let (columns, values) = row(a, self.members[k]);
        let term = |(&j, value): (&usize, &f64)| match self.places[j] {
            Place::Core(j) => value * u[j],
            Place::Border(_) => 0.0,
        };
        columns.iter().zip(values).map(term).sum()
    }
}

/// The factors, with the matrix that their solutions are refined against.
pub(super) struct Bordered<F> {
    matrix: Matrix,
    blocks: Blocks<F>,
    refinement: Refinement,
}

struct Blocks<F> {
    border: Border,
    core: F,
    /// W, column after column.
    coupling: Vec<f64>,
    schur: Option<LU<f64, Dyn, Dyn>>,
    f: Vec<f64>,
    u: Vec<f64>,
    v: DVector<f64>,
}

impl<F: Factorisation> Bordered<F> {
    /// `analyse` lays out the factors of the core.
    pub(super) fn new(
        a: &Matrix,
        border: Border,
        options: &Options,
        analyse: fn(&Matrix, &Options) -> Result<F, Error>,
    ) -> Result<Box<Self>, Error> {
        let (width, n) = (border.members.len(), a.nrows() - border.members.len());
        let core = analyse(&border.core(a), options)?;
        options.afford_more(Method::SparseLu, core.words(), words_beside_core(a, width))?;
        let blocks = Blocks {
            border,
            core,
            coupling: vec![0.0; n * width],
            schur: None,
            f: vec![0.0; n],
            u: vec![0.0; n],
            v: DVector::zeros(width),
        };
        Ok(Box::new(Self { matrix: a.clone(), blocks, refinement: Refinement::new(a.nrows()) }))
    }

    /// Fails with [`Error::Singular`] if the matrix is, or if its core is too much so.
    pub(super) fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.matrix.values_mut().copy_from_slice(a.values());
        self.blocks.factor(a)?;

        // No pivot test can vouch for a singular core, so the factors are tried out.
        let irregular = |(i, size): (usize, f64)| size * (0.5 + (i as f64).sin());
        let b: Vec<f64> = row_norms(a).enumerate().map(irregular).collect();
        let mut x = vec![0.0; b.len()];
        self.solve(&b, &mut x);
        // The residual of a dense row is a long sum, with rounding of its own.
        let rounding = f64::EPSILON * (2.0 * ROW_ALLOWANCE + (b.len() as f64).sqrt());
        if rowwise_backward_error(a, &x, &b) <= rounding && norm(&x) <= LARGEST_TRIAL_SOLUTION {
            return Ok(());
        }
        Err(Error::singular("block elimination does not solve it"))
    }

    pub(super) fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let Self { matrix, blocks, refinement } = self;
        blocks.solve(matrix, b, x);
        refinement.run((matrix, b), x, |r, z| blocks.solve(matrix, r, z));
    }

    pub(super) fn words(&self) -> usize {
        self.blocks.core.words() + words_beside_core(&self.matrix, self.blocks.v.len())
    }
}

fn words_beside_core(a: &Matrix, width: usize) -> usize {
    2 * a.nnz() + (width + 7) * a.nrows()
}

impl<F: Factorisation> Blocks<F> {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.core.factor(&self.border.core(a))?;
        let (n, width) = (self.u.len(), self.v.len());
        let mut schur = DMatrix::zeros(width, width);
        self.coupling.fill(0.0);
        for (i, j, &value) in a.triplet_iter() {
            match (self.border.places[i], self.border.places[j]) {
                (Place::Core(i), Place::Border(j)) => self.coupling[j * n + i] = value,
                (Place::Border(i), Place::Border(j)) => schur[(i, j)] = value,
                (_, Place::Core(_)) => {}
            }
        }
        for (j, column) in self.coupling.chunks_exact_mut(n).enumerate() {
            self.f.copy_from_slice(column);
            self.core.solve(&self.f, column);
            (0..width).for_each(|i| schur[(i, j)] -= self.border.times_core(a, i, column));
        }
        self.schur = Some(schur.lu());
        Ok(())
    }

    fn solve(&mut self, a: &Matrix, b: &[f64], x: &mut [f64]) {
        for (&place, &b) in self.border.places.iter().zip(b) {
            match place {
                Place::Core(i) => self.f[i] = b,
                Place::Border(i) => self.v[i] = b,
            }
        }
        self.core.solve(&self.f, &mut self.u);
        (0..self.v.len()).for_each(|i| self.v[i] -= self.border.times_core(a, i, &self.u));
        if !self.schur.as_ref().is_some_and(|schur| schur.solve_mut(&mut self.v)) {
            return x.fill(f64::NAN);
        }
        for (column, v) in self.coupling.chunks_exact(self.f.len()).zip(&self.v) {
            axpy(-v, column, &mut self.u);
        }
        for (&place, x) in self.border.places.iter().zip(x) {
            *x = match place {
                Place::Core(i) => self.u[i],
                Place::Border(i) => self.v[i],
            };
        }
    }
}
