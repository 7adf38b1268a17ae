//! The discretisations. Each gives a level's cost, its solution, and readings at any number of
//! points. None knows a tolerance, or when to stop.
//!
//! | Engine | Serves | Grid | Steps |
//! |---|---|---|---|
//! | [`Moving`] | A plain American under Black-Scholes | One mesh that follows the exercise boundary | Compact rows and Newton's method, a contract to a lane |
//! | [`Constant`] | All else under Black-Scholes | Uniform meshes that move, one for each stage | Toeplitz kernel, a contract to a lane |
//! | [`European`] | The price alone of an everyday European | One of them, in units of the deviation | The same |
//! | [`Midpoint`] | A continuous average | [`Constant`]'s, with more fixings at each level | The same |
//! | [`Variable`] | Local vol, jumps | One [stretched] mesh | Bands for each node, a contract to a lane |
//! | [`Plane`] | Heston, Bates | The same for each variance | ADI, a line to a lane |
//! | [`TwoAssets`] | Spread, basket, max, min | A plane of two uncorrelated coordinates | The same |
//!
//! With a named solver, each sends the same steps through the CSR matrix.

mod alignment;
mod constant;
mod interface;
mod midpoint;
mod moving;
mod plane;
mod stretched;
mod variable;

pub(crate) use alignment::Alignment;
pub(crate) use constant::{Batch, Constant, European, exercise_regions};
pub(crate) use interface::{Convergence, Engine, Family, Limits, LocalRefinement, Specification};
pub(crate) use midpoint::Midpoint;
pub(crate) use moving::{Moving, MovingKernel};
pub(crate) use plane::{Plane, PlaneSolver, TwoAssets};
pub(crate) use variable::{BandedKernel, Variable};
