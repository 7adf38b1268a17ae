//! The backward march: from the values at one time level to those at the next, nearer today.
//!
//! Every price passes through [`march`]. A [`Problem`] states each step's equations
//! and a [`Stepper`] solves them, through the CSR matrix or in the SIMD kernel.
//! A [`Batcher`] gathers the marches of many contracts, one to each lane of that kernel.

mod batch;
mod factored;
mod matrix;
mod meter;
mod pack;
mod prefetch;
mod step_solver;
mod stepping;

pub(crate) use batch::{Batcher, Kernel, Queue, Shape, run};
pub(crate) use matrix::{Equations, MatrixStepper};
pub use meter::Cost;
pub(crate) use pack::Pack;
pub(crate) use prefetch::{prefetch, prefetching};
pub(crate) use step_solver::{StepSolver, solver_cost};
pub(crate) use stepping::{DAMPED_STEPS, Problem, Stepper, march};
