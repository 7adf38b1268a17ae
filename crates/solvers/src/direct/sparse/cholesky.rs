//! Sparse Cholesky from `faer`, in approximate minimum degree order.
//!
//! Fixed rows are eliminated first, and a negative definite matrix is negated: see [`Symmetry`].

use faer::{
    Conj, MatMut, Par, Side,
    dyn_stack::{MemBuffer, MemStack},
    sparse::{
        SparseColMatRef,
        linalg::cholesky::{LltRef, SymbolicCholesky},
    },
};

use super::fill::{out_of_memory, symbolic_cholesky, transposed_view};
use crate::{
    Error, Matrix, Method, Options, direct::Factorisation, kernels::norm, symmetry::Symmetry,
};

pub(crate) struct Cholesky {
    symbolic: SymbolicCholesky<usize>,
    symmetry: Symmetry,
    /// The values that are factored, on the matrix's own pattern.
    definite: Vec<f64>,
    factor: Vec<f64>,
    /// Each fixed row, with its diagonal entry.
    fixed: Vec<(usize, f64)>,
    /// The entries that join a free row to a fixed unknown.
    couplings: Vec<(usize, usize, f64)>,
    scratch: MemBuffer,
}

impl Cholesky {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let mut symmetry = Symmetry::default();
        symmetry.inspect(a, Method::Cholesky)?;
        let symbolic = symbolic_cholesky(a.pattern(), Default::default())
            .ok_or_else(|| out_of_memory(Method::Cholesky))?;
        let scratch = symbolic
            .factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default())
            .or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        options
            .afford(Method::Cholesky, symbolic.len_val() + a.nnz() + scratch.size_bytes() / 8)?;
        Ok(Self {
            definite: vec![0.0; a.nnz()],
            factor: vec![0.0; symbolic.len_val()],
            fixed: Vec::new(),
            couplings: Vec::new(),
            scratch: MemBuffer::try_new(scratch).map_err(|_| out_of_memory(Method::Cholesky))?,
            symbolic,
            symmetry,
        })
    }
}

impl Factorisation for Cholesky {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.symmetry.inspect(a, Method::Cholesky)?;
        let Symmetry { fixed, sign } = &self.symmetry;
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
        let outcome = self.symbolic.factorize_numeric_llt(
            &mut self.factor,
            SparseColMatRef::new(transposed_view(a.pattern()), &self.definite),
            Side::Upper,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut self.scratch),
            Default::default(),
        );
        let reason = "the matrix is symmetric but not positive definite; use sparse-lu";
        outcome.map(drop).map_err(|_| Error::not_applicable(Method::Cholesky, reason))
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        x.iter_mut().zip(b).for_each(|(x, b)| *x = self.symmetry.sign * b);
        self.fixed.iter().for_each(|&(i, diagonal)| x[i] = b[i] / diagonal);
        self.couplings.iter().for_each(|&(i, j, value)| x[i] -= value * x[j]);
        LltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, b.len(), 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        self.factor.len() + self.definite.len() + self.scratch.len() / 8
    }
}
