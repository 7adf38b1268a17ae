//! Sparse LU, in the cheapest of three ways that is safe: with pivots on the diagonal, with the
//! dense rows and columns set apart as a border, or with partial pivoting throughout.

use super::{
    bordered::{Border, Bordered},
    fill::Fill,
    pivoted::Pivoted,
    supernodal::Supernodal,
};
use crate::{
    Error, Matrix, Method, Options,
    direct::Factorisation,
    kernels::{entry, norm},
};

pub(crate) struct SparseLu {
    options: Options,
    factors: Factors,
}

enum Factors {
    OnDiagonal(Supernodal),
    Bordered(Box<Bordered<SparseLu>>),
    Pivoted(Box<Pivoted>),
    /// Unsafe factors have been freed, to make room for the next kind.
    Freed,
}

impl SparseLu {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let factors = if (0..a.nrows()).all(|i| entry(a, i, i) != 0.0) {
            let fill = Fill::new(a)?;
            options.afford(Method::SparseLu, 2 * fill.entries() + a.nnz() + 8 * a.nrows())?;
            Factors::OnDiagonal(Supernodal::new(a, &fill))
        } else {
            Factors::with_row_swaps(a, options)?
        };
        Ok(Self { options: *options, factors })
    }
}

impl Factors {
    fn with_row_swaps(a: &Matrix, options: &Options) -> Result<Self, Error> {
        Ok(match Border::find(a) {
            Some(border) => Self::Bordered(Bordered::new(a, border, options, SparseLu::new)?),
            None => Self::Pivoted(Pivoted::new(a, options)?),
        })
    }
}

impl Factorisation for SparseLu {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.factors = match &mut self.factors {
            Factors::Pivoted(factors) => return factors.factor(a),
            Factors::OnDiagonal(factors) => {
                if factors.factor(a) {
                    return Ok(());
                }
                Factors::Freed
            }
            Factors::Freed => Factors::with_row_swaps(a, &self.options)?,
            Factors::Bordered(factors) => match factors.factor(a) {
                Err(Error::Singular { .. }) => {
                    self.factors = Factors::Freed;
                    Factors::Pivoted(Pivoted::new(a, &self.options)?)
                }
                outcome => return outcome,
            },
        };
        self.factor(a)
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        match &mut self.factors {
            Factors::OnDiagonal(factors) => factors.solve(b, x),
            Factors::Bordered(factors) => factors.solve(b, x),
            Factors::Freed => return false,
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
            Factors::Bordered(factors) => factors.words(),
            Factors::Pivoted(factors) => factors.words,
            Factors::Freed => 0,
        }
    }
}
