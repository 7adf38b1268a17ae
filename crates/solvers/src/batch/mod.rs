//! Tridiagonal kernels that solve [`Lanes::COUNT`] systems at once.
//!
//! One tridiagonal solve is a chain of dependent operations, which SIMD cannot shorten. So each
//! lane holds a system of its own. Lanes never mix: a system's solution has the same bits whatever
//! shares its batch.
//!
//! ```
//! use thetagrid_solvers::batch::{InstructionSet, Lanes, Tridiagonal};
//!
//! // Lane k solves [-1, 3 + k, -1] x = 1 on two unknowns.
//! let diagonal = Lanes::from_fn(|lane| 3.0 + lane as f64);
//! let mut systems = Tridiagonal::new(InstructionSet::detect());
//! systems.factor(2, |_| [Lanes::from(-1.0), diagonal, Lanes::from(-1.0)]);
//! let mut x = [Lanes::from(1.0); 2];
//! systems.solve(&mut x);
//! assert!((x[0][2] - 0.25).abs() < 1e-15);
//! ```

mod dispatch;
mod instruction_set;
mod lanes;
mod registers;
mod toeplitz;
mod transpose;
mod tridiagonal;

pub use instruction_set::InstructionSet;
pub use lanes::Lanes;
// The pricer's own kernel, whose shape follows its tuning: no part of the stable interface.
#[doc(hidden)]
pub use toeplitz::{Obstacle, Toeplitz};
pub use tridiagonal::Tridiagonal;
