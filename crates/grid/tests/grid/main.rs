//! The grid crate against dense matrices, polynomials and Octave.

mod builders;
mod spline;
mod steps;
mod tensor;
mod uneven;
