//! Three-point stencils: `(S v)[i] = lower v[i-1] + centre v[i] + upper v[i+1]`.
//!
//! Everything is inlined, so that a SIMD caller's target features reach the arithmetic.

use std::ops::{Add, Sub};

use crate::Scalar;

/// The weights of a node and its two neighbours: one row of a tridiagonal matrix.
///
/// ```
/// use thetagrid_grid::Stencil;
///
/// // x^2 at 1, 2 and 3 has slope 4 and curvature 2 in the middle.
/// assert_eq!(Stencil::first_difference(1.0).apply(1.0, 4.0, 9.0), 4.0);
/// assert_eq!(Stencil::second_difference(1.0).apply(1.0, 4.0, 9.0), 2.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stencil<T = f64> {
    /// The weight of the node below.
    pub lower: T,
    /// The weight of the node itself.
    pub centre: T,
    /// The weight of the node above.
    pub upper: T,
}

impl<T: Scalar> Stencil<T> {
    /// A stencil with these weights.
    #[inline(always)]
    pub fn new(lower: T, centre: T, upper: T) -> Self {
        Self { lower, centre, upper }
    }

    /// `[0, 1, 0]`: the value at the node.
    #[inline(always)]
    pub fn identity() -> Self {
        Self::new(T::from(0.0), T::from(1.0), T::from(0.0))
    }

    /// `[-1, 0, 1] / (2 dx)`: the first derivative, to second order.
    #[inline(always)]
    pub fn first_difference(dx: T) -> Self {
        let weight = T::from(0.5) / dx;
        Self::new(-weight, T::from(0.0), weight)
    }

    /// `[1, -2, 1] / dx^2`: the second derivative, to second order.
    #[inline(always)]
    pub fn second_difference(dx: T) -> Self {
        let weight = T::from(1.0) / (dx * dx);
        Self::new(weight, T::from(-2.0) * weight, weight)
    }

    /// Central differences for `diffusion v_xx + convection v_x + reaction v`.
    #[inline(always)]
    pub fn central(diffusion: T, convection: T, reaction: T, dx: T) -> Self {
        Self::second_difference(dx).scale(diffusion)
            + Self::first_difference(dx).scale(convection)
            + Self::identity().scale(reaction)
    }

    /// Every weight times `factor`.
    #[inline(always)]
    #[must_use]
    pub fn scale(self, factor: T) -> Self {
        Self::new(self.lower * factor, self.centre * factor, self.upper * factor)
    }

    /// The weighted sum of the values at three neighbouring nodes.
    #[inline(always)]
    pub fn apply(self, below: T, here: T, above: T) -> T {
        self.lower * below + self.centre * here + self.upper * above
    }
}

impl<T: Scalar> Add for Stencil<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.lower + other.lower, self.centre + other.centre, self.upper + other.upper)
    }
}

impl<T: Scalar> Sub for Stencil<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.lower - other.lower, self.centre - other.centre, self.upper - other.upper)
    }
}
