//! A backslash for sparse matrices, with direct, iterative, complementarity and SIMD batch solvers.

pub mod batch;

mod analysis;
mod complementarity;
mod direct;
mod error;
mod iterative;
mod kernels;
pub mod matrix_market;
mod method;
mod options;
mod report;
mod solver;
mod structure;
mod symmetry;

pub use analysis::Analysis;
pub use complementarity::{Complementarity, complementarity_residual};
pub use error::{Error, Stop};
pub use kernels::backward_error;
pub use method::{Method, Preconditioner};
pub use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
pub use options::Options;
pub use report::{Choice, Report};
pub use solver::{Solver, backslash};

type Matrix = CsrMatrix<f64>;
