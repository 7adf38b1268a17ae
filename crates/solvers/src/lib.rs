//! A backslash for sparse matrices, with direct, iterative, complementarity and SIMD batch solvers.
//!
//! | To | Use |
//! |---|---|
//! | Solve once, as MATLAB's `A \ b` | [`backslash`] |
//! | Factor once and solve many times, or name the [`Method`] | [`Solver`], with [`Options`] |
//! | Learn the choice before factoring | [`Analysis`] |
//! | Fit a rectangular system, or one of short rank | [`LeastSquares`] |
//! | Solve with an obstacle, as early exercise needs | [`Complementarity`] |
//! | Read and write `.mtx` files | [`matrix_market`] |
//!
//! Matrices are `nalgebra-sparse`'s [`CsrMatrix`]. Its other formats convert with `From`, and
//! those of `sprs` with [`from_sprs`].
//!
//! ```
//! use thetagrid_solvers::{Method, Options, Solver, matrix_market};
//!
//! let file = "%%MatrixMarket matrix coordinate real symmetric
//!     3 3 5
//!     1 1 2\n 2 2 2\n 3 3 2\n 2 1 -1\n 3 2 -1";
//! let a = matrix_market::read_matrix(file.as_bytes())?;
//!
//! let direct = Solver::new(&a, &Options::new())?;
//! assert_eq!(direct.choice().to_string(), "thomas, because the matrix is tridiagonal");
//!
//! let mut x = [0.0; 3];
//! let report = Solver::new(&a, &Method::Cg.into())?.solve(&[1.0, 0.0, 1.0], &mut x)?;
//! assert_eq!((report.iterations(), x), (2, [1.0; 3]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod batch;

mod analysis;
mod compact;
mod complementarity;
mod condition;
mod convert;
mod cost;
mod direct;
mod error;
mod iterative;
mod kernels;
mod least_squares;
mod lists;
pub mod matrix_market;
mod memory;
mod method;
mod options;
mod report;
mod singular;
mod solver;
mod structure;
mod symmetry;

pub use analysis::Analysis;
pub use complementarity::{Complementarity, complementarity_residual};
pub use condition::{Accuracy, Condition};
pub use convert::from_sprs;
pub use error::{Error, Stop};
pub use kernels::{backward_error, rowwise_backward_error};
pub use least_squares::LeastSquares;
pub use method::{Method, Preconditioner};
pub use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
pub use options::Options;
pub use report::{Choice, Report};
pub use solver::{Solver, backslash};

type Matrix = CsrMatrix<f64>;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/solvers.md")]
struct Guide;
