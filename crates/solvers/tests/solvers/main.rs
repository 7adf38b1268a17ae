//! Every solver against something independent: dense LU, enumeration, or the theory.

mod allocation;
mod batch;
mod bordered;
mod collection;
mod complementarity;
mod cost;
mod direct;
mod dispatch;
mod iterative;
mod least_squares;
mod matrices;
mod matrix_market;
mod multigrid;
mod preconditioners;
mod scaling;
