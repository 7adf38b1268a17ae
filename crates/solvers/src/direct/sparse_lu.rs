//! Sparse LU with partial pivoting from `faer`, in column approximate minimum degree order.

use faer::{
    Conj, MatMut, Par,
    dyn_stack::{MemBuffer, MemStack},
    sparse::{
        SparseColMatRef, SymbolicSparseColMatRef,
        linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu},
    },
};
use nalgebra_sparse::pattern::SparsityPattern;

use super::Factorisation;
use crate::{Error, Matrix, Method, Options, kernels::norm};

/// A row-compressed pattern, read as the column-compressed pattern of the transpose.
pub(super) fn transposed_view(pattern: &SparsityPattern) -> SymbolicSparseColMatRef<'_, usize> {
    let (n, offsets) = (pattern.major_dim(), pattern.major_offsets());
    SymbolicSparseColMatRef::new_checked(n, n, offsets, None, pattern.minor_indices())
}

pub(super) fn out_of_memory(method: Method) -> Error {
    Error::not_applicable(method, "the factors do not fit in memory; use an iterative solver")
}

pub(crate) struct SparseLu {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
}

impl SparseLu {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        options.afford(Method::SparseLu, 2 * a.nnz())?;
        let symbolic = factorize_symbolic_lu(transposed_view(a.pattern()), Default::default())
            .map_err(|_| out_of_memory(Method::SparseLu))?;
        let scratch = symbolic
            .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default())
            .or(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let scratch = MemBuffer::try_new(scratch).map_err(|_| out_of_memory(Method::SparseLu))?;
        Ok(Self { symbolic, numeric: NumericLu::new(), scratch })
    }
}

impl Factorisation for SparseLu {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        let transposed = SparseColMatRef::new(transposed_view(a.pattern()), a.values());
        let stack = MemStack::new(&mut self.scratch);
        self.symbolic
            .factorize_numeric_lu(
                &mut self.numeric,
                transposed,
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| Error::singular("elimination runs out of pivots"))?;
        // faer divides by a zero pivot without complaint, so look for the NaN that it leaves.
        let zeros = vec![0.0; a.nrows()];
        let finite = self.solve(&zeros, &mut zeros.clone());
        if finite { Ok(()) } else { Err(Error::singular("elimination meets a zero pivot")) }
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        x.copy_from_slice(b);
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, b.len(), 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        self.scratch.len() / 8
    }
}
