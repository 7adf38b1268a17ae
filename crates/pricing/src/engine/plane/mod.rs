//! The engine for a second coordinate beside the spot: Heston's variance.
//!
//! [`grids`] sizes the plane, whose spot lines the [`stretched`](super::stretched) solve takes through the
//! dates. Between two dates, [`problem`] states the steps of the [`operator`], and either [`adi`] (with
//! [`explicit`], [`lines`] and [`exercise`]) or [`coupled`] takes them. [`surface`] reads the result.

mod adi;
mod coupled;
mod exercise;
mod explicit;
mod grids;
mod lines;
mod operator;
mod packs;
mod problem;
mod surface;

pub(crate) use grids::Plane;
