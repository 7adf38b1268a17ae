//! Error control, for every engine: solves on finer and finer grids until a price is within its
//! tolerance.
//!
//! [`levels`] has the one loop. It serves a [`single`] price, or a solve that is [`shared`] by many
//! points. After each level comes an [`estimate`], from [`extrapolation`] and the [`safety`] factors,
//! which is held against the [`goal`].

mod estimate;
mod extrapolation;
mod goal;
mod levels;
mod safety;
mod shared;
mod single;
#[cfg(test)]
mod tests;

pub use estimate::ErrorTerms;
pub(crate) use goal::Goal;
pub(crate) use levels::Settings;
pub use safety::Safety;
pub(crate) use shared::{Shared, Target};
pub(crate) use single::Job;
