//! The factorisations. Each is laid out for a pattern, then filled from values any number of times.

mod banded;
mod dense;
mod refinement;
mod sparse;
mod substitution;
mod thomas;

pub(crate) use banded::Banded;
pub(crate) use dense::Dense;
pub(crate) use refinement::Refinement;
pub(crate) use sparse::{Cholesky, Fill, Qr, SparseLu, is_dense};
pub(crate) use substitution::Substitution;
pub(crate) use thomas::{Thomas, require_tridiagonal, tridiagonal_row};

use crate::{Error, Matrix};

pub(crate) trait Factorisation: Send + Sync {
    /// Factors a matrix with the pattern that this was laid out for.
    fn factor(&mut self, a: &Matrix) -> Result<(), Error>;

    /// Sets x to the solution, and returns whether it is finite.
    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool;

    /// The 8-byte numbers held.
    fn words(&self) -> usize;
}
