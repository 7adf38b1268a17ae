//! The shortest least-squares solution, from a sparse QR factorisation of A, or of Aᵀ if A is wide
//! (Björck, *Numerical Methods for Least Squares Problems*, 1996, chapters 2 and 6).
//!
//! The matrix that is factored has its columns scaled to a norm near one, so that their units have
//! no say in its rank. If the rank is short, each dependent column gives a null vector. Those are
//! projected out of x, or for a wide matrix out of b.
//!
//! The order of the columns serves sparsity, so the first independent ones may be a poor basis, and
//! may even hide a dependent one in their rounding errors. Then the columns that weigh most in the
//! null vectors are left out, and the matrix is factored again (Foster, *Linear Algebra Appl.* 74,
//! 1986; Chan, *Linear Algebra Appl.* 88, 1987).

use super::{Fill, front::Elimination, multifrontal::Multifrontal};
use crate::kernels::largest_place;
use crate::{
    Error, Matrix, Method, Options,
    direct::Factorisation,
    kernels::{axpy, dot, larger, multiply, norm},
};

/// A unit column is dependent if what is left of it is below this times ε (rows + columns), which
/// is the rule of SuiteSparseQR and so of MATLAB.
const RANK_TOLERANCE: f64 = 20.0;
/// The most operations for finding an orthonormal null space: some seconds' worth.
const MOST_NULL_SPACE_WORK: f64 = 2e10;
/// Steps of the power method for each of the extreme singular values.
const POWER_STEPS: usize = 4;
/// The most hidden dependent columns that are sought, at a factorisation each. If there are more,
/// the condition estimate says so.
const MOST_HIDDEN_COLUMNS: usize = 16;
/// A basis is poor if a dependent column needs a larger multiple of one of its columns than this.
/// Solutions lose about that factor in accuracy, and a better basis costs a factorisation.
const MOST_GROWTH: f64 = 100.0;

pub(crate) struct Qr {
    options: Options,
    /// Whether it is Aᵀ that is factored.
    is_transposed: bool,
    factors: Multifrontal,
    /// The matrix that is factored, and the power of two that each of its columns was scaled by.
    scaled: Matrix,
    scales: Vec<f64>,
    /// An orthonormal basis of the null space, unless that is too large.
    null_space: Vec<Vec<f64>>,
    /// An estimate from below of the 2-norm condition number of the scaled, independent columns.
    condition: f64,
    /// A right-hand side.
    work: Vec<f64>,
}

impl Qr {
    /// For a square system. Factoring Aᵀ keeps each equation's error small beside its own size.
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        Self::oriented(a, true, options)
    }

    pub(crate) fn for_least_squares(a: &Matrix, options: &Options) -> Result<Self, Error> {
        Self::oriented(a, a.nrows() < a.ncols(), options)
    }

    fn oriented(a: &Matrix, is_transposed: bool, options: &Options) -> Result<Self, Error> {
        let scaled = if is_transposed { a.transpose() } else { a.clone() };
        let negligible = RANK_TOLERANCE * (a.nrows() + a.ncols()) as f64 * f64::EPSILON;
        let (fill, how) =
            (Fill::of_product(&scaled, Method::Qr)?, Elimination::Householder(negligible));
        Ok(Self {
            options: *options,
            is_transposed,
            factors: Multifrontal::new(&scaled, fill, how, options)?,
            scales: vec![0.0; scaled.ncols()],
            scaled,
            null_space: Vec::new(),
            condition: 1.0,
            work: vec![0.0; a.nrows()],
        })
    }

    /// Factors a matrix of any rank.
    pub(crate) fn decompose(&mut self, a: &Matrix) -> Result<(), Error> {
        self.equilibrate(a);
        self.reveal_rank(Vec::new())?;
        let (n, count) = (self.scales.len(), self.scales.len() - self.rank());
        let work = 2.0 * count as f64 * (2.0 * count as f64 * n as f64 + self.words() as f64);
        let fits = || self.options.afford_more(Method::Qr, self.words(), n * count).is_ok();
        if count == 0 || (work <= MOST_NULL_SPACE_WORK && fits()) {
            let mut vectors = self.null_vectors();
            if vectors.iter().any(|vector| norm(vector) > MOST_GROWTH) {
                self.reveal_rank(pivot_places(vectors))?;
                vectors = self.null_vectors();
            }
            vectors.into_iter().for_each(|vector| self.extend_null_space(vector));
        } else if self.is_transposed {
            // Only the factors of A itself give a least-squares solution without the null space.
            *self = Self::oriented(a, false, &self.options)?;
            self.equilibrate(a);
            self.reveal_rank(Vec::new())?;
        }
        Ok(())
    }

    fn equilibrate(&mut self, a: &Matrix) {
        self.null_space.clear();
        self.scaled = if self.is_transposed { a.transpose() } else { a.clone() };
        let power_of_two = |size: f64| size.log2().round().clamp(-1000.0, 1000.0).exp2().recip();
        let (_, columns, values) = self.scaled.csr_data_mut();
        let (mut largest, mut squares) =
            (vec![0.0; self.scales.len()], vec![0.0; self.scales.len()]);
        columns.iter().zip(&*values).for_each(|(&j, it)| largest[j] = larger(largest[j], it.abs()));
        for (&j, value) in columns.iter().zip(&*values).filter(|(_, value)| **value != 0.0) {
            squares[j] += (value / largest[j]).powi(2);
        }
        for ((scale, largest), squares) in self.scales.iter_mut().zip(largest).zip(squares) {
            *scale = if largest == 0.0 { 1.0 } else { power_of_two(largest * f64::sqrt(squares)) };
        }
        columns.iter().zip(values).for_each(|(&j, value)| *value *= self.scales[j]);
    }

    /// Factors without the columns that are `left_out`, nor any that leave the rest singular to
    /// working precision.
    fn reveal_rank(&mut self, mut left_out: Vec<usize>) -> Result<(), Error> {
        let singular = 1.0 / ((self.scaled.nrows() + self.scaled.ncols()) as f64 * f64::EPSILON);
        for _ in 0..=MOST_HIDDEN_COLUMNS {
            match left_out.is_empty() {
                true => self.factors.factor(&self.scaled)?,
                false => self.factors.factor(&without_columns(&self.scaled, &left_out))?,
            }
            let weakest = self.estimate_condition();
            if !(singular..f64::INFINITY).contains(&self.condition) {
                break;
            }
            left_out.push(largest_place(&weakest));
        }
        Ok(())
    }

    /// For each dependent column of the scaled matrix, the null vector that has a one there, and
    /// zeros at the others.
    fn null_vectors(&mut self) -> Vec<Vec<f64>> {
        let mut column = vec![0.0; self.scaled.nrows()];
        let dependent = self.factors.dependent_columns().into_iter();
        let null_vector = |j: usize| {
            let mut vector = vec![0.0; self.scales.len()];
            vector[j] = -1.0;
            multiply(&self.scaled, &vector, &mut column);
            vector[j] = 0.0;
            self.factors.reflect(&mut column);
            self.factors.substitute(&column, &mut vector);
            vector[j] = 1.0;
            vector
        };
        dependent.map(null_vector).collect()
    }

    fn extend_null_space(&mut self, mut vector: Vec<f64>) {
        scale(&mut vector, &self.scales);
        // Gram-Schmidt twice is enough.
        for _ in 0..2 {
            project_out(&self.null_space, &mut vector);
            normalise(&mut vector);
        }
        self.null_space.push(vector);
    }

    pub(crate) fn rank(&self) -> usize {
        self.factors.rank()
    }

    /// Whether solutions are the shortest. If not, they are basic: zero in the dependent columns.
    pub(crate) fn is_shortest(&self) -> bool {
        self.rank() + self.null_space.len() == self.scales.len()
    }

    /// How much larger the relative error of the solution x may be than that of the scaled unknowns.
    /// A heavily weighted row makes one of those huge, and its rounding reaches all the others.
    pub(crate) fn magnification(&self, x: &[f64]) -> f64 {
        let (mut largest, mut widest) = (0.0, 0.0);
        for (x, &scale) in x.iter().zip(&self.scales).filter(|_| !self.is_transposed) {
            largest = larger(largest, x.abs() / scale);
            widest = larger(widest, if *x == 0.0 { 0.0 } else { scale });
        }
        (largest * (widest / norm(x))).max(1.0)
    }

    pub(crate) fn condition(&self) -> f64 {
        self.condition
    }

    /// Sets `condition`, and returns the unit vector that the independent columns shrink most.
    fn estimate_condition(&mut self) -> Vec<f64> {
        let start: Vec<f64> = (0..self.scales.len()).map(|j| 0.5 + (j as f64).sin()).collect();
        let (mut up, mut down) = (start.clone(), start);
        let mut y = vec![0.0; self.scaled.nrows()];
        let (mut largest, mut inverse) = (0.0, 0.0);
        for _ in 0..POWER_STEPS {
            multiply(&self.scaled, &up, &mut y);
            normalise(&mut y);
            up.fill(0.0);
            self.scaled.triplet_iter().for_each(|(i, j, value)| up[j] += value * y[i]);
            largest = normalise(&mut up);

            self.factors.substitute_transposed(&down, &mut y);
            normalise(&mut y);
            down.fill(0.0);
            self.factors.substitute(&y, &mut down);
            inverse = normalise(&mut down);
        }
        self.condition =
            if inverse.is_finite() { (largest * inverse).max(1.0) } else { f64::INFINITY };
        down
    }
}

impl Factorisation for Qr {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.equilibrate(a);
        self.factors.factor(&self.scaled)?;
        match self.rank() {
            rank if rank == a.ncols() => Ok(()),
            rank => Err(Error::singular(format!("its rank is {rank}, and not {}", a.ncols()))),
        }
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        self.work.copy_from_slice(b);
        if self.is_transposed {
            project_out(&self.null_space, &mut self.work);
            scale(&mut self.work, &self.scales);
            self.factors.solve_transposed(&self.work, x);
        } else {
            self.factors.reflect(&mut self.work);
            x.fill(0.0);
            self.factors.substitute(&self.work, x);
            scale(x, &self.scales);
            project_out(&self.null_space, x);
        }
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        let vectors = (1 + self.null_space.len()) * self.scales.len() + self.work.len();
        self.factors.words() + 2 * self.scaled.nnz() + vectors
    }
}

/// With zeros in those columns, and the same pattern.
fn without_columns(a: &Matrix, left_out: &[usize]) -> Matrix {
    let (mut kept, mut weights) = (a.clone(), vec![1.0; a.ncols()]);
    left_out.iter().for_each(|&j| weights[j] = 0.0);
    let (_, columns, values) = kept.csr_data_mut();
    columns.iter().zip(values).for_each(|(&j, value)| *value *= weights[j]);
    kept
}

/// Where Gauss's elimination of these vectors, with partial pivoting, finds its pivots.
fn pivot_places(mut vectors: Vec<Vec<f64>>) -> Vec<usize> {
    let mut places = Vec::new();
    while let Some(vector) = vectors.pop() {
        let place = largest_place(&vector);
        vectors.iter_mut().for_each(|other| axpy(-other[place] / vector[place], &vector, other));
        places.push(place);
    }
    places
}

fn scale(x: &mut [f64], scales: &[f64]) {
    x.iter_mut().zip(scales).for_each(|(x, scale)| *x *= scale);
}

fn project_out(basis: &[Vec<f64>], x: &mut [f64]) {
    basis.iter().for_each(|unit| axpy(-dot(unit, x), unit, x));
}

/// Scales x to a 2-norm of one, unless it is zero, and returns the norm that it had.
fn normalise(x: &mut [f64]) -> f64 {
    let largest = norm(x);
    if largest == 0.0 {
        return 0.0;
    }
    x.iter_mut().for_each(|x| *x /= largest);
    let length = dot(x, x).sqrt();
    x.iter_mut().for_each(|x| *x /= length);
    largest * length
}
