//! A pack of numbers, one from each system of a batch.

use std::ops::{Add, Div, Index, IndexMut, Mul, Neg, Sub};

const COUNT: usize = 16;

/// [`Lanes::COUNT`] numbers on which arithmetic acts lane by lane. Inside
/// [`InstructionSet::run`](super::InstructionSet::run) it compiles to that set's vectors.
///
/// ```
/// use thetagrid_solvers::batch::Lanes;
///
/// let doubled = Lanes::from_fn(|lane| lane as f64) * Lanes::from(2.0);
/// assert_eq!(doubled[3], 6.0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub(super) [f64; COUNT]);

impl Lanes {
    /// The number of lanes: enough independent chains to hide the latency of one. It may change
    /// between releases.
    pub const COUNT: usize = COUNT;

    /// The pack whose lane `k` is `value(k)`.
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut lanes = [0.0; COUNT];
        for (lane, slot) in lanes.iter_mut().enumerate() {
            *slot = value(lane);
        }
        Self(lanes)
    }

    /// The larger of the two in each lane.
    #[inline(always)]
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|lane| if self[lane] > other[lane] { self[lane] } else { other[lane] })
    }

    /// The square root of each lane.
    #[inline(always)]
    #[must_use]
    pub fn sqrt(self) -> Self {
        Self::from_fn(|lane| self[lane].sqrt())
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; COUNT])
    }
}

impl Index<usize> for Lanes {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Lanes {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|lane| -self[lane])
    }
}

macro_rules! lane_by_lane {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self[lane].$method(other[lane]))
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
