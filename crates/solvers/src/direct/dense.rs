//! Dense LU with partial pivoting, from `nalgebra`: the baseline that ignores sparsity.

use nalgebra::{DMatrix, DVectorViewMut, Dyn, LU};

use super::Factorisation;
use crate::{Error, Matrix, Method, Options, kernels::norm};

/// Past this many rows one factorisation would take minutes.
const MOST_ROWS: usize = 5000;

pub(crate) struct Dense {
    rows: usize,
    factors: Option<LU<f64, Dyn, Dyn>>,
}

impl Dense {
    pub(crate) fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let rows = a.nrows();
        if rows > MOST_ROWS {
            let reason = format!("it takes at most {MOST_ROWS} rows, not {rows}; use sparse-lu");
            return Err(Error::not_applicable(Method::DenseLu, reason));
        }
        options.afford(Method::DenseLu, rows * rows)?;
        Ok(Self { rows, factors: None })
    }
}

impl Factorisation for Dense {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        let factors = self.factors.insert(DMatrix::from(a).lu());
        let zero = (0..self.rows).find(|&k| factors.lu_internal()[(k, k)] == 0.0);
        zero.map_or(Ok(()), |k| Err(Error::zero_pivot(k)))
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        x.copy_from_slice(b);
        let mut column = DVectorViewMut::from_slice(x, self.rows);
        self.factors.as_ref().is_some_and(|lu| lu.solve_mut(&mut column)) && norm(x).is_finite()
    }

    fn words(&self) -> usize {
        self.rows * (self.rows + 2)
    }
}
