//! The engine for one dimension with a row of its own at each node: local vol, and jumps.
//!
//! With `x = exp(y)`, on a [stretched](super::stretched) mesh,
//!
//! ```text
//! u_tau = sigma(S, t)^2 x^2 u_xx / 2 + c x u_x - r u + lambda (E[u(y + z)] - u)
//! ```
//!
//! where `c` is the carry less the jumps' compensator and the motion of the mesh. Differences are
//! taken in `x`, so cash and shares are exact. [`grids`] sizes the levels. A [`problem`] is one
//! interval of one contract, and the [`kernel`] takes its [`steps`], a contract to a lane.

mod grids;
mod kernel;
mod problem;
mod steps;

pub(crate) use grids::Variable;
pub(crate) use kernel::BandedKernel;
