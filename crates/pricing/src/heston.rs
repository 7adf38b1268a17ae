//! Heston's model on one grid of a given size, to compare solvers on.
//!
//! To price under it to a tolerance, give the market [the model](crate::Market::with_heston) and use
//! a [`Pricer`](crate::Pricer).

pub use crate::pricer::{Grid, Measurement};
