//! [`Lanes`] held in vector registers, so that the inner loops do not rest on the optimiser's mood.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{f64x8, prelude::*};

use super::Lanes;

#[derive(Clone, Copy)]
pub(super) struct Registers<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Registers<S> {
    #[inline(always)]
    pub(super) fn load(simd: S, lanes: &Lanes) -> Self {
        Self(f64x8::from_slice(simd, &lanes.0[..8]), f64x8::from_slice(simd, &lanes.0[8..]))
    }

    #[inline(always)]
    pub(super) fn splat(simd: S, value: f64) -> Self {
        Self(f64x8::splat(simd, value), f64x8::splat(simd, value))
    }

    #[inline(always)]
    pub(super) fn store(self, lanes: &mut Lanes) {
        self.0.store_slice(&mut lanes.0[..8]);
        self.1.store_slice(&mut lanes.0[8..]);
    }

    /// `self * factor + term`, fused where the instruction set can.
    #[inline(always)]
    pub(super) fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0), self.1.mul_add(factor.1, term.1))
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        Self(self.0.sqrt(), self.1.sqrt())
    }
}

macro_rules! register_by_register {
    ($($operation:ident $method:ident),*) => {$(
        impl<S: Simd> $operation for Registers<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    )*};
}

register_by_register!(Add add, Sub sub, Mul mul, Div div);
