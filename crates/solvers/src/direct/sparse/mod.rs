//! The factorisations that rest on `faer`, for matrices with no narrow band.

mod bordered;
mod cholesky;
mod fill;
mod lu;
mod pivoted;
mod supernodal;

pub(crate) use cholesky::Cholesky;
pub(crate) use lu::SparseLu;
