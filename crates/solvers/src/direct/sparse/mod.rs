//! The factorisations that rest on `faer`, for matrices with no narrow band.

mod cholesky;
mod fill;
mod lu;
mod supernodal;

pub(crate) use cholesky::Cholesky;
pub(crate) use lu::SparseLu;
