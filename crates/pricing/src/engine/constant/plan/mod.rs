//! The base grid: where the meshes lie, and how many cells and steps they have.
//!
//! The [`planner`] cuts each interval into [stages](stage). Each gets a [`domain`], from the
//! [`truncation`] of the line and what is known of [`exercise`], and then a [`resolution`].

mod domain;
mod exercise;
mod planner;
mod resolution;
mod singularity;
mod stage;
#[cfg(test)]
mod tests;
mod truncation;

pub(super) use planner::{Plan, around_kink};
pub(super) use stage::{Elimination, Grading, Stage};
