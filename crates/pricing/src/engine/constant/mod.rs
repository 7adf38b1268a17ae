//! The engine for coefficients that are constant between dates: Black-Scholes.
//!
//! [`plan`] cuts a claim's life into stages, each with a uniform mesh. [`backward`] takes the values
//! through them: it states each [`problem`], whose [`steps`] the [`kernel`] solves. [`contact`] reads
//! the result with care beside the exercise boundary. A [`european`] that wants only its price goes
//! straight to the kernel.

mod alignment;
mod backward;
mod contact;
mod convergence;
mod european;
mod grids;
mod kernel;
mod plan;
mod problem;
mod regions;
mod steps;
mod trace;
mod tracking;

pub(crate) use backward::Batch;
pub(crate) use european::European;
pub(crate) use grids::{Constant, Solution};
pub(crate) use regions::exercise_regions;
