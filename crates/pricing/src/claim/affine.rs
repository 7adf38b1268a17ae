//! Functions of the form `a + b exp(y)`: portfolios of cash and shares.

use std::ops::{Add, Sub};

/// `constant + exponential * exp(y)`. Payoffs, rebates and far fields are all pieces of this form,
/// and the pricing equation maps it to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Affine {
    pub(crate) constant: f64,
    pub(crate) exponential: f64,
}

impl Affine {
    pub(crate) const ZERO: Self = Self::new(0.0, 0.0);

    pub(crate) const fn new(constant: f64, exponential: f64) -> Self {
        Self { constant, exponential }
    }

    /// The one through two points, each given as `(exp(y), value)`.
    pub(crate) fn through((x0, u0): (f64, f64), (x1, u1): (f64, f64)) -> Self {
        let slope = if x1 == x0 { 0.0 } else { (u1 - u0) / (x1 - x0) };
        Self::new(u0 - slope * x0, slope)
    }

    pub(crate) fn at(self, y: f64) -> f64 {
        if self.exponential == 0.0 { self.constant } else { self.at_exp(y.exp()) }
    }

    /// The value where `exp(y)` is `x`.
    pub(crate) fn at_exp(self, x: f64) -> f64 {
        self.constant + self.exponential * x
    }

    /// Each part times its own factor.
    pub(crate) fn scaled(self, constant: f64, exponential: f64) -> Self {
        Self::new(self.constant * constant, self.exponential * exponential)
    }
}

impl Add for Affine {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.constant + other.constant, self.exponential + other.exponential)
    }
}

impl Sub for Affine {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other.scaled(-1.0, -1.0)
    }
}
