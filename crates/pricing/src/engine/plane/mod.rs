//! The engines in two dimensions: [`heston`], for the spot and its variance, and [`assets`], for two
//! spots.
//!
//! Each states an [`operator`] and the [`step`]s between two dates. The [`solver`] takes them, by
//! [`adi`] (with [`explicit`], [`lines`] and [`exercise`]) or by the [`coupled`] step.

mod adi;
mod assets;
mod coupled;
mod exercise;
mod explicit;
mod heston;
mod lines;
mod operator;
mod packs;
mod solver;
mod step;

pub(crate) use assets::TwoAssets;
pub(crate) use heston::Plane;
pub(crate) use solver::PlaneSolver;
