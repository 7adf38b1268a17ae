//! The engine for a plain American under Black-Scholes: a mesh whose lower edge is the exercise
//! boundary (front fixing: Landau 1950, Wu and Kwok 1997).
//!
//! It solves for the early-exercise premium `e`, the American less the European, which starts at
//! zero and has no kink. With the expiry as the unit of time, `e = tau F`, and node `i` at
//! `y = b + i h` between the boundary `b(tau)` and a far edge,
//!
//! ```text
//! tau F_tau + (1 + r tau) F = (D tau / h^2) F_ii + (tau / h) (drift + b_tau + i h_tau) F_i.
//! ```
//!
//! `F` is zero at the far edge. On the boundary `e` meets what exercise adds to the European, and so
//! does its slope, which decides `b`. Nothing depends on where the boundary falls between nodes, so
//! the error is of fourth order and smooth in every parameter.
//!
//! [`put`] states the problem, [`steps`] discretises it in time, [`newton`] finds each step's
//! boundary, and [`tridiagonal`] solves the rows for one trial position of it. [`greeks`] gets vega and
//! rho from the same march.

mod functions;
mod greeks;
mod grids;
mod kernel;
mod newton;
mod put;
mod steps;
mod tridiagonal;

pub(crate) use grids::Moving;
pub(crate) use kernel::MovingKernel;
