//! A dividend's jump condition, `V(S) = V_later(kept S - cash)`, in terms of `y` and `u`.

use thetagrid_grid::Scalar;

use crate::claim::{ABOVE, Affine, BELOW, Claim};
use crate::contract::Date;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DividendJump {
    orientation: f64,
    kept: f64,
    /// In strikes.
    cash: f64,
}

impl DividendJump {
    pub(crate) const NONE: Self = Self { orientation: 1.0, kept: 1.0, cash: 0.0 };

    pub(crate) fn new(claim: &Claim, date: &Date) -> Self {
        Self { orientation: claim.orientation(), kept: date.kept, cash: date.cash / claim.strike }
    }

    pub(crate) fn is_none(&self) -> bool {
        self.kept == 1.0 && self.cash == 0.0
    }

    pub(crate) fn is_proportional(&self) -> bool {
        self.cash == 0.0
    }

    /// The side of the mesh on which the spot goes to zero.
    pub(crate) fn ruin_side(&self) -> usize {
        if self.orientation > 0.0 { BELOW } else { ABOVE }
    }

    /// The share of the spot that is left, where `exp(y)` is `x`.
    #[inline(always)]
    pub(crate) fn share_left<T: Scalar>(&self, x: T) -> T {
        let cash = T::from(self.cash);
        T::from(self.kept) - if self.orientation > 0.0 { cash / x } else { cash * x }
    }

    /// The change in `y`, and the factor on `u`, when a positive `share` with this logarithm is left.
    #[inline(always)]
    pub(crate) fn effect<T: Scalar>(&self, share: T, logarithm: T) -> (T, T) {
        if self.orientation > 0.0 { (logarithm, T::from(1.0)) } else { (-logarithm, share) }
    }

    /// The `y` from which the dividend leads to `after`.
    pub(crate) fn origin(&self, after: f64) -> f64 {
        if self.is_none() {
            return after;
        }
        self.orientation * (((self.orientation * after).exp() + self.cash) / self.kept).ln()
    }

    /// The value before the dividend of a portfolio that is held after it.
    pub(crate) fn before(&self, Affine { constant, exponential }: Affine) -> Affine {
        if self.orientation > 0.0 {
            Affine::new(constant - exponential * self.cash, exponential * self.kept)
        } else {
            Affine::new(constant * self.kept, exponential - constant * self.cash)
        }
    }
}
