//! The lectures' exercises, solved.

pub(super) mod methods;
pub(super) mod schemes;
mod simulation;
pub(super) mod stationary;

const PART: &str = "Exercises";
