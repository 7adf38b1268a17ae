//! Functions of the form `a + b exp(y)`: portfolios of cash and shares.

use std::ops::{Add, Sub};

/// `constant + exponential * exp(y)`. Payoffs, rebates and far fields are all pieces of this form,
/// and the pricing equation maps it to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Affine {
    pub(super) constant: f64,
    pub(super) exponential: f64,
}

impl Affine {
    pub(super) const ZERO: Self = Self::new(0.0, 0.0);

    pub(super) const fn new(constant: f64, exponential: f64) -> Self {
        Self { constant, exponential }
    }

    /// The one through two points, each given as `(exp(y), value)`.
    pub(super) fn through((x0, u0): (f64, f64), (x1, u1): (f64, f64)) -> Self {
        let slope = if x1 == x0 { 0.0 } else { (u1 - u0) / (x1 - x0) };
        Self::new(u0 - slope * x0, slope)
    }

    pub(super) fn at(self, y: f64) -> f64 {
        if self.exponential == 0.0 { self.constant } else { self.at_exp(y.exp()) }
    }

    /// The value where `exp(y)` is `x`.
    pub(super) fn at_exp(self, x: f64) -> f64 {
        self.constant + self.exponential * x
    }

    /// Each part times its own factor.
    pub(super) fn scaled(self, constant: f64, exponential: f64) -> Self {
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
