//! The traits of [`approx`] for the pricer's answers. Only the numbers that were asked for are
//! compared: not their error estimates, and not the work.

use approx::{AbsDiffEq, RelativeEq};

use crate::valuation::{ExerciseRegion, Greeks, ImpliedVol, Valuation};

fn numbers(greeks: Option<Greeks>) -> impl Iterator<Item = f64> {
    greeks.into_iter().flat_map(|it| {
        let first = [it.delta, it.gamma, it.theta, it.vega, it.rho];
        first.into_iter().chain(it.of_second_asset()).chain(it.of_second_order())
    })
}

macro_rules! compare_by {
    ($($kind:ty: |$it:ident| $numbers:expr;)*) => {$(
        impl $kind {
            fn all_pairs(&self, other: &Self, agree: impl Fn(f64, f64) -> bool) -> bool {
                let [ours, theirs] = [self, other].map(|$it| $numbers.collect::<Vec<f64>>());
                ours.len() == theirs.len() && ours.into_iter().zip(theirs).all(|(a, b)| a == b || agree(a, b))
            }
        }

        impl AbsDiffEq for $kind {
            type Epsilon = f64;

            fn default_epsilon() -> f64 {
                f64::EPSILON
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                self.all_pairs(other, |a, b| a.abs_diff_eq(&b, epsilon))
            }
        }

        impl RelativeEq for $kind {
            fn default_max_relative() -> f64 {
                f64::EPSILON
            }

            fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                self.all_pairs(other, |a, b| a.relative_eq(&b, epsilon, max_relative))
            }
        }
    )*};
}

compare_by! {
    Greeks: |it| numbers(Some(*it));
    Valuation: |it| numbers(it.greeks).chain([it.price]);
    ImpliedVol: |it| numbers(it.greeks).chain([it.vol]);
    ExerciseRegion: |it| it.spots.into_iter().flat_map(<[f64; 2]>::from).chain([it.time]);
}
