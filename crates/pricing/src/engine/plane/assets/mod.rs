//! Two lognormal assets, as a [`Pair`](crate::claim::Pair) states them.
//!
//! In the coordinates of a [`frame`], the equation is the heat equation, and the spots and the drift
//! enter only through the payoff. [`grids`] sizes the plane, [`backward`] takes it through the dates,
//! with the [`payoff`] and its [`smoothing`], and [`surface`] reads the result.

mod backward;
mod frame;
mod grids;
mod payoff;
mod smoothing;
mod surface;

pub(crate) use grids::TwoAssets;
