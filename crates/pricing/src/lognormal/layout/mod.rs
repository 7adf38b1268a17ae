//! Where the meshes lie, and how many cells and steps they have.

pub(super) mod exercise;
pub(super) mod features;
pub(super) mod frame;
pub(super) mod outlook;
pub(super) mod plan;
pub(super) mod resolution;
pub(super) mod stage;
