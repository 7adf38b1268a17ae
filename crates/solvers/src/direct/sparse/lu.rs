//! Sparse LU: with pivots on the diagonal where that is safe, and otherwise `faer`'s, with partial
//! pivoting in column approximate minimum degree order.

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

use super::{
    fill::{Fill, out_of_memory, pivoted_bound, transposed_view},
    supernodal::Supernodal,
};
use crate::{
    Error, Matrix, Method, Options,
    direct::Factorisation,
    kernels::{entry, norm},
};

/// The room that pivoted factors usually take, in Cholesky factors of A + Aᵀ.
const PIVOTED_FILL: usize = 6;

pub(crate) struct SparseLu {
    options: Options,
    factors: Factors,
}

enum Factors {
    OnDiagonal(Supernodal),
    Pivoted(Box<Pivoted>),
}

impl SparseLu {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let factors = if (0..a.nrows()).all(|i| entry(a, i, i) != 0.0) {
            let fill = Fill::new(a)?;
            options.afford(Method::SparseLu, 2 * fill.entries() + a.nnz() + 8 * a.nrows())?;
            Factors::OnDiagonal(Supernodal::new(a, &fill))
        } else {
            Factors::Pivoted(Pivoted::new(a, options)?)
        };
        Ok(Self { options: *options, factors })
    }
}

impl Factorisation for SparseLu {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        match &mut self.factors {
            Factors::Pivoted(factors) => factors.factor(a),
            Factors::OnDiagonal(factors) => {
                if factors.factor(a) {
                    return Ok(());
                }
                self.factors = Factors::Pivoted(Pivoted::new(a, &self.options)?);
                self.factor(a)
            }
        }
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        match &mut self.factors {
            Factors::OnDiagonal(factors) => factors.solve(b, x),
            Factors::Pivoted(factors) => {
                x.copy_from_slice(b);
                factors.solve(x);
            }
        }
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        match &self.factors {
            Factors::OnDiagonal(factors) => factors.words(),
            Factors::Pivoted(factors) => factors.words,
        }
    }
}

/// The factors of Aᵀ, which is how `faer` sees a row-compressed matrix.
struct Pivoted {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    scratch: MemBuffer,
    /// An estimate: row swaps leave the fill unknown beforehand, and `faer` does not report it after.
    words: usize,
}

impl Pivoted {
    fn new(a: &Matrix, options: &Options) -> Result<Box<Self>, Error> {
        // The supernodal code reserves room for the pattern of A Aᵀ, which one full column fills.
        let mut counts = vec![0usize; a.ncols()];
        a.col_indices().iter().for_each(|&j| counts[j] += 1);
        let mut params = LuSymbolicParams::default();
        let has_full_column = counts.iter().any(|&count| count * count > 100 * a.nrows());
        if has_full_column {
            params.supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
        }
        let symbolic = factorize_symbolic_lu(transposed_view(a.pattern()), params)
            .map_err(|_| out_of_memory(Method::SparseLu))?;
        let mut words = 2 * pivoted_bound(a, symbolic.col_perm());
        if has_full_column {
            words = words.min(PIVOTED_FILL * Fill::new(a)?.entries());
        }
        options.afford(Method::SparseLu, words)?;
        let scratch = symbolic
            .factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default())
            .or(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq));
        let scratch = MemBuffer::try_new(scratch).map_err(|_| out_of_memory(Method::SparseLu))?;
        Ok(Box::new(Self { symbolic, numeric: NumericLu::new(), scratch, words }))
    }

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

    fn solve(&mut self, x: &mut [f64]) {
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_transpose_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(x, self.symbolic.nrows(), 1),
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }
}
