//! The arithmetic that a stencil needs.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// An `f64`, or a pack of SIMD lanes that behaves like one. Any type with these operations is one.
pub trait Scalar:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
}

impl<T> Scalar for T where
    T: Copy
        + From<f64>
        + Add<Output = T>
        + Sub<Output = T>
        + Mul<Output = T>
        + Div<Output = T>
        + Neg<Output = T>
{
}
