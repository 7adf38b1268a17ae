//! Error control: solves on finer and finer grids, until the price is within its tolerance.

pub(super) mod climb;
pub(super) mod focus;
pub(super) mod goal;
pub(super) mod job;
pub(super) mod judgement;
pub(super) mod rung;
mod tracking;
