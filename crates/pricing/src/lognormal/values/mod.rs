//! The solution at one time: sampling it, carrying it through a date, and reading it.

pub(super) mod date;
pub(super) mod interpolation;
pub(super) mod piecewise;
pub(super) mod reading;
pub(super) mod regrid;
pub(super) mod slice;
pub(super) mod smoothing;
