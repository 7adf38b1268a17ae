//! The exponential and the normal distribution, on a vector of contracts.

use std::f64::consts::LOG2_E;
use std::ops::{Add, Div, Mul};

use fearless_simd::{f64x8, prelude::*};

/// One number for each of eight contracts.
pub(super) type Vector<S> = f64x8<S>;
pub(super) const WIDTH: usize = 8;

/// Evaluates `$work` in a function of its own that keeps the instruction set. The compiler then
/// simplifies it before inlining it, which builds the kernel several times quicker than in one piece.
macro_rules! outlined {
    ($simd:expr, $work:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use outlined;

/// `exp(x)` as `(1 + fraction) scale`, to 1e-14 of `fraction`.
#[inline(always)]
fn split_exp<S: Simd>(x: Vector<S>) -> (Vector<S>, Vector<S>) {
    // Adding this rounds to a whole number, and leaves it, biased as an exponent, in the low bits.
    const SHIFT: f64 = 1.5 * (1_u64 << 52) as f64 + 1023.0;
    let x = x.max(-700.0);
    let shifted = x.mul_add(LOG2_E, SHIFT);
    let f = (shifted - SHIFT).mul_add(-std::f64::consts::LN_2, x);
    // The series in pairs of terms, which shortens the chain of dependent operations (Estrin).
    let square = f * f;
    let fourth = square * square;
    let low = f.mul_add(1.0 / 120.0, 1.0 / 24.0).mul_add(square, f.mul_add(1.0 / 6.0, 0.5));
    let middle = f
        .mul_add(1.0 / 362_880.0, 1.0 / 40_320.0)
        .mul_add(square, f.mul_add(1.0 / 5040.0, 1.0 / 720.0));
    let high = f.mul_add(1.0 / 39_916_800.0, 1.0 / 3_628_800.0);
    let fraction = high.mul_add(fourth, middle).mul_add(fourth, low).mul_add(square, f);
    (fraction, Vector::from_bits(shifted.to_bits() << 52))
}

#[inline(always)]
pub(super) fn exp<S: Simd>(x: Vector<S>) -> Vector<S> {
    let (fraction, scale) = split_exp(x);
    fraction.mul_add(scale, scale)
}

#[inline(always)]
pub(super) fn exp_m1<S: Simd>(x: Vector<S>) -> Vector<S> {
    let (fraction, scale) = split_exp(x);
    fraction.mul_add(scale, scale - 1.0)
}

/// `N(-x) exp(x^2 / 2)` for `x >= 0`, which gives `N` to 1e-15 (Hart 1968, approximation 5666).
#[inline(always)]
pub(super) fn scaled_tail<T>(x: T) -> T
where
    T: Copy + Add<Output = T> + Mul<Output = T> + Div<Output = T>,
    T: Add<f64, Output = T> + Mul<f64, Output = T>,
{
    let square = x * x;
    let fourth = square * square;
    let above = (x * 221.213596169931 + 220.206867912376)
        + (x * 33.912866078383 + 112.079291497871) * square
        + ((x * 0.700383064443688 + 6.37396220353165) + square * 0.0352624965998911) * fourth;
    let below = (x * 793.826512519948 + 440.413735824752)
        + (x * 296.564248779674 + 637.333633378831) * square
        + ((x * 16.064177579207 + 86.7807322029461)
            + (x * 0.0883883476483184 + 1.75566716318264) * square)
            * fourth;
    above / below
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};
    use fearless_simd::Level;
    use thetagrid_solvers::dispatch;

    use super::*;
    use crate::model::black_scholes::normal_cdf;

    #[test]
    fn the_functions_agree_with_the_standard_ones() {
        for x in (-4000..4000).map(|index| f64::from(index).powi(3) * 1e-9) {
            let [whole, less_one] = dispatch!(Level::new(), simd => {
                let x = Vector::splat(simd, x);
                [exp(x)[0], exp_m1(x)[0]]
            });
            assert_relative_eq!(whole, x.exp(), epsilon = 0.0, max_relative = 3e-14);
            assert_relative_eq!(less_one, x.exp_m1(), epsilon = 0.0, max_relative = 3e-14);
            let tail = scaled_tail(x.abs()) * (-0.5 * x * x).exp();
            assert_abs_diff_eq!(tail, normal_cdf(-x.abs()), epsilon = 1e-15);
        }
    }
}
