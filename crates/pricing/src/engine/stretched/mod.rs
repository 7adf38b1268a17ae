//! One stretched mesh in `y` for a contract's whole life, for coefficients that vary along it.
//!
//! The [`axis`] says where the nodes lie, and [`time`] where the steps do. A [`layer`] holds one line
//! of values on it, or one for each variance, with all that a step needs besides diffusion: edges,
//! the obstacle, and the jump [`integral`]. [`backward`] takes it through the dates, and leaves the
//! steps between them to an engine. [`reading`] finds the price, and the exercise boundary.

mod axis;
mod backward;
mod gauss;
mod integral;
mod layer;
mod reading;
mod time;

pub(super) use backward::{Layout, Marcher};
pub(super) use layer::{Layer, StepTerms};
pub(super) use reading::{CONTACT, Sheet, alignment_scale};
pub(super) use time::{BASE_STEPS, TimeSteps};
