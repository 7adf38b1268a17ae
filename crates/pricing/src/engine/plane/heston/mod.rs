//! The spot and Heston's variance.
//!
//! [`grids`] sizes the plane, whose spot lines the [`stretched`](crate::engine::stretched) solve takes
//! through the dates. Between two dates, [`problem`] states the steps of the [`equation`]. [`surface`]
//! reads the result.

mod equation;
mod grids;
mod problem;
mod surface;

pub(crate) use grids::Plane;
