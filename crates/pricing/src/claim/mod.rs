//! A request restated as the one problem that every engine solves, and what is known of that problem
//! without a grid.

mod affine;
mod asian;
mod bounds;
mod coefficients;
mod derivatives;
mod deterministic;
mod interval;
mod pair;
mod perpetual;
mod put;
mod region;
mod scenario;
mod touch;

pub(crate) use affine::Affine;
pub(crate) use coefficients::{Coefficients, LEAST_DEVIATION, SMALL_DEVIATION};
pub(crate) use derivatives::Derivatives;
pub(crate) use interval::Interval;
pub(crate) use pair::{LEAST_SPREAD, Motion, Pair, Underlying};
pub(crate) use perpetual::Perpetual;
pub(crate) use put::{ABOVE, BELOW, Claim, OUTWARD};
pub(crate) use scenario::{Point, Scenario};
