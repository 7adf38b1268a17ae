//! `faer`'s sparse LU, with partial pivoting, in column approximate minimum degree order.

use faer::{
    Conj, MatMut, Par,
    dyn_stack::{MemBuffer, MemStack},
    sparse::{
        SparseColMatRef,
        linalg::{
            LuError, SupernodalThreshold,
            lu::{LuRef, LuSymbolicParams, NumericLu, SymbolicLu, factorize_symbolic_lu},
        },
    },
};

use super::fill::{Fill, column_counts, is_dense, out_of_memory, pivoted_bound, transposed_view};
use crate::{Error, Matrix, Method, Options, kernels::norm};

/// The entries that pivoted factors usually have, in Cholesky factors of A + Aᵀ.
const PIVOTED_FILL: usize = 6;

/// The factors of Aᵀ, which is how `faer` sees a row-compressed matrix.
pub(super) struct Pivoted {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
    /// An estimate: row swaps leave the fill unknown beforehand, and `faer` does not report it after.
    pub(super) words: usize,
}

impl Pivoted {
    pub(super) fn new(a: &Matrix, options: &Options) -> Result<Box<Self>, Error> {
        // The supernodal code reserves room for the pattern of A Aᵀ, which one full column fills.
        let mut params = LuSymbolicParams::default();
        let has_full_column = column_counts(a).into_iter().any(|count| is_dense(count, a.nrows()));
        if has_full_column {
            params.supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
        }
        let symbolic = factorize_symbolic_lu(transposed_view(a.pattern()), params)
            .map_err(|_| out_of_memory(Method::SparseLu))?;
        let mut words = 2 * pivoted_bound(a, symbolic.col_perm());
        if has_full_column {
            // The simplicial code keeps an index with every value.
            words = 2 * words.min(PIVOTED_FILL * Fill::new(a)?.entries());
        }
        options.afford(Method::SparseLu, words)?;
        let scratch = symbolic
            .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default())
            .or(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let scratch = MemBuffer::try_new(scratch).map_err(|_| out_of_memory(Method::SparseLu))?;
        Ok(Box::new(Self { symbolic, numeric: NumericLu::new(), scratch, words }))
    }

    pub(super) fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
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
            .map_err(|error| match error {
                LuError::SymbolicSingular { .. } => {
                    Error::singular("elimination runs out of pivots")
                }
                LuError::Generic(_) => out_of_memory(Method::SparseLu),
            })?;
        // A zero pivot is not reported, but it turns even the solution of A x = 0 into NaN.
        let mut probe = vec![0.0; a.nrows()];
        self.solve(&mut probe);
        if norm(&probe) == 0.0 {
            Ok(())
        } else {
            Err(Error::singular("elimination meets a zero pivot"))
        }
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, self.symbolic.nrows(), 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }
}
