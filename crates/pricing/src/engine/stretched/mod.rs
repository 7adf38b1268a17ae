//! One stretched mesh in `y` for a contract's whole life, for coefficients that vary along it.
//!
//! The [`axis`] says where the nodes lie, and [`time`] where the steps do. A [`sheet`] holds one line
//! of values on it, or several, and takes them through each date.

mod axis;
mod sheet;
mod time;

pub(super) use axis::{Axis, Spread};
pub(super) use sheet::Sheet;
pub(super) use time::{BASE_STEPS, TimeSteps};
