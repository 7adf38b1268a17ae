//! A dividend's jump condition, `V(S) = V_later(kept S - cash)`, in terms of `y` and `u`.

use fearless_simd::{f64x4, prelude::*};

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

    /// The change in `y` and the factor on `u`, where `exp(y)` is `x`, unless no spot is left.
    pub(crate) fn effect(&self, x: f64) -> Option<(f64, f64)> {
        if self.is_none() {
            return Some((0.0, 1.0));
        }
        let is_put = self.orientation > 0.0;
        let share = self.kept - if is_put { self.cash / x } else { self.cash * x };
        (share > 0.0).then(|| if is_put { (share.ln(), 1.0) } else { (-share.ln(), share) })
    }

    /// That change at four nodes, or NaN where less than three quarters of the spot are left. Elsewhere
    /// the series of `2 atanh((share - 1) / (share + 1))` gives the logarithm to rounding.
    #[inline(always)]
    pub(crate) fn shifts<S: Simd>(&self, x: f64x4<S>) -> f64x4<S> {
        let one = f64x4::splat(x.simd, 1.0);
        let (spot, strike) = if self.orientation > 0.0 { (x, one) } else { (one, x) };
        let left = spot.mul_sub(self.kept, strike * self.cash);
        let ratio = (left - spot) / (left + spot);
        let square = ratio * ratio;
        let (fourth, pair) =
            (square * square, |odd: f64| square.mul_add(2.0 / (odd + 2.0), 2.0 / odd));
        let (low, high) =
            (pair(5.0).mul_add(fourth, pair(1.0)), pair(13.0).mul_add(fourth, pair(9.0)));
        let shift = high.mul_add(fourth * fourth, low) * (ratio * self.orientation);
        square.simd_le(1.0 / 49.0).select(shift, one * f64::NAN)
    }

    /// That factor at four nodes.
    #[inline(always)]
    pub(crate) fn factors<S: Simd>(&self, x: f64x4<S>) -> f64x4<S> {
        if self.orientation > 0.0 {
            f64x4::splat(x.simd, 1.0)
        } else {
            x.mul_add(-self.cash, self.kept)
        }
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
