//! Every solver against something independent: dense LU, enumeration, or the theory.

mod allocation;
mod batch;
mod bordered;
mod collection;
mod complementarity;
mod direct;
mod dispatch;
mod iterative;
mod matrices;
mod matrix_market;
mod scaling;
