//! The values along one line in `y`: what a date or a kink does to them, and reading them between
//! nodes. Every engine shares this, in one dimension or in two.

pub(crate) mod event;
mod interpolation;
mod jump;
mod mesh;
mod piecewise;
mod regrid;
mod slice;
mod smoothing;

pub(crate) use interpolation::interpolate;
pub(crate) use jump::DividendJump;
pub(crate) use mesh::{Mesh, Stretched, Uniform};
pub(crate) use piecewise::{Piecewise, Workspace};
pub(crate) use slice::Slice;
pub(crate) use smoothing::corrections;
