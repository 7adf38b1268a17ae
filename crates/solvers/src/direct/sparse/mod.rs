//! The factorisations for matrices with no narrow band.

mod bordered;
mod cholesky;
mod fill;
mod front;
mod gemm;
mod gilbert_peierls;
mod graph;
mod lu;
mod multifrontal;
mod qr;
mod supernodal;

pub(crate) use cholesky::Cholesky;
pub(crate) use fill::Fill;
pub(crate) use graph::is_dense;
pub(crate) use lu::SparseLu;
pub(crate) use qr::Qr;
