//! Sparse Cholesky, in approximate minimum degree order.
//!
//! Fixed rows are eliminated first, and a negative definite matrix is negated: see [`Symmetry`].

use super::{Fill, supernodal::Supernodal};
use crate::{
    Error, Matrix, Method, Options, direct::Factorisation, kernels::norm, symmetry::Symmetry,
};

pub(crate) struct Cholesky {
    factor: Supernodal,
    symmetry: Symmetry,
    /// The values that are factored, on the matrix's own pattern.
    definite: Vec<f64>,
    /// Each fixed row, with its diagonal entry.
    fixed: Vec<(usize, f64)>,
    /// The entries that join a free row to a fixed unknown.
    couplings: Vec<(usize, usize, f64)>,
}

impl Cholesky {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        Symmetry::default().inspect(a, Method::Cholesky)?;
        Self::with_fill(a, Fill::of_sum(a, Method::Cholesky)?, options)
    }

    pub(crate) fn with_fill(a: &Matrix, fill: Fill, options: &Options) -> Result<Self, Error> {
        Ok(Self {
            factor: Supernodal::new(a, fill, Method::Cholesky, options)?,
            symmetry: Symmetry::default(),
            definite: vec![0.0; a.nnz()],
            fixed: Vec::new(),
            couplings: Vec::new(),
        })
    }
}

impl Factorisation for Cholesky {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.symmetry.inspect(a, Method::Cholesky)?;
        let Symmetry { fixed, sign, .. } = &self.symmetry;
        self.fixed.clear();
        self.couplings.clear();
        for ((i, j, &value), definite) in a.triplet_iter().zip(&mut self.definite) {
            *definite = match (fixed[i], fixed[j]) {
                (false, false) => sign * value,
                (false, true) => {
                    self.couplings.push((i, j, sign * value));
                    0.0
                }
                (true, _) if i == j => {
                    self.fixed.push((i, value));
                    1.0
                }
                (true, _) => 0.0,
            };
        }
        if self.factor.factor(&self.definite, f64::INFINITY) {
            return Ok(());
        }
        let reason = "the matrix is symmetric but not positive definite; use sparse-lu";
        Err(Error::not_applicable(Method::Cholesky, reason))
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        x.iter_mut().zip(b).for_each(|(x, b)| *x = self.symmetry.sign * b);
        self.fixed.iter().for_each(|&(i, diagonal)| x[i] = b[i] / diagonal);
        self.couplings.iter().for_each(|&(i, j, value)| x[i] -= value * x[j]);
        self.factor.solve(x);
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        self.factor.words() + self.definite.len()
    }
}
