//! Sparse LU, in the cheapest of three ways that is safe: with pivots on the diagonal, with the
//! dense rows and columns set apart as a border, or with partial pivoting throughout.
//!
//! Partial pivoting factors Aᵀ, so that the scale of A's rows has no say in the pivots.

use super::{
    Fill,
    bordered::{Border, Bordered},
    front::Elimination,
    gilbert_peierls::GilbertPeierls,
    graph::{column_counts, is_dense},
    multifrontal::Multifrontal,
    supernodal::Supernodal,
};
use crate::{
    Error, Matrix, Method, Options,
    direct::Factorisation,
    kernels::{has_diagonal, matrix_norm, norm},
};

/// Dense fronts pay once the factor's bound has this many operations for each of its entries.
const WORTH_FRONTS: f64 = 40.0;

pub(crate) struct SparseLu {
    options: Options,
    factors: Factors,
}

enum Factors {
    OnDiagonal(Box<Supernodal>),
    Bordered(Box<Bordered<SparseLu>>),
    ByColumns(Box<GilbertPeierls>),
    ByFronts(Box<Multifrontal>),
    /// Unsafe factors have been freed, to make room for the next kind.
    Freed,
}

impl SparseLu {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        if has_diagonal(a) {
            return Self::with_fill(a, Fill::of_sum(a, Method::SparseLu)?, options);
        }
        Ok(Self { options: *options, factors: Factors::with_row_swaps(a, options)? })
    }

    /// For a matrix with no zero on its diagonal.
    pub(crate) fn with_fill(a: &Matrix, fill: Fill, options: &Options) -> Result<Self, Error> {
        let factors = Supernodal::new(a, fill, Method::SparseLu, options)?;
        Ok(Self { options: *options, factors: Factors::OnDiagonal(Box::new(factors)) })
    }
}

impl Factors {
    fn with_row_swaps(a: &Matrix, options: &Options) -> Result<Self, Error> {
        match Border::find(a) {
            Some(border) => Bordered::new(a, border, options, SparseLu::new).map(Self::Bordered),
            None => Self::pivoted(a, options),
        }
    }

    fn pivoted(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let transpose = a.transpose();
        let fill = Fill::of_product(&transpose, Method::SparseLu)?;
        // Fronts have room for the pattern of A Aᵀ, which one full column fills.
        let has_full_column = column_counts(a).into_iter().any(|count| is_dense(count, a.nrows()));
        if has_full_column || fill.operations() < WORTH_FRONTS * fill.entries() as f64 {
            return Ok(Self::ByColumns(Box::new(GilbertPeierls::new(fill.order, options))));
        }
        let fronts = Multifrontal::new(&transpose, fill, Elimination::Gauss, options)?;
        Ok(Self::ByFronts(Box::new(fronts)))
    }
}

impl Factorisation for SparseLu {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.factors = match &mut self.factors {
            Factors::ByColumns(factors) => return factors.factor(a),
            Factors::ByFronts(factors) => return factors.factor(&a.transpose()),
            Factors::OnDiagonal(factors) => {
                if factors.factor(a.values(), matrix_norm(a)) {
                    return Ok(());
                }
                Factors::Freed
            }
            Factors::Freed => Factors::with_row_swaps(a, &self.options)?,
            Factors::Bordered(factors) => match factors.factor(a) {
                Err(Error::Singular { .. }) => {
                    self.factors = Factors::Freed;
                    Factors::pivoted(a, &self.options)?
                }
                outcome => return outcome,
            },
        };
        self.factor(a)
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        match &mut self.factors {
            Factors::OnDiagonal(factors) => {
                x.copy_from_slice(b);
                factors.solve(x);
            }
            Factors::Bordered(factors) => factors.solve(b, x),
            Factors::ByColumns(factors) => factors.solve(b, x),
            Factors::ByFronts(factors) => factors.solve_transposed(b, x),
            Factors::Freed => return false,
        }
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        match &self.factors {
            Factors::OnDiagonal(factors) => factors.words(),
            Factors::Bordered(factors) => factors.words(),
            Factors::ByColumns(factors) => factors.words(),
            Factors::ByFronts(factors) => factors.words(),
            Factors::Freed => 0,
        }
    }
}
