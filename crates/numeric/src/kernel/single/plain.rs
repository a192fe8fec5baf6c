//! The portable 32-bit lanes for an x86-64 processor without a fused multiply-add. As in the 64-bit
//! lanes, each operation is a call, which keeps this kernel small.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

use super::portable::PortableSingles;
use super::{AlignedSingles, Singles};

/// The portable lanes, with each operation kept out of line.
#[derive(Clone, Copy)]
pub struct PlainSingles(pub PortableSingles);

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for PlainSingles {
            type Output = Self;
            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Singles for PlainSingles {
    #[inline(always)]
    fn load(values: &AlignedSingles) -> Self {
        Self(PortableSingles::load(values))
    }
    #[inline(always)]
    fn stored(self) -> AlignedSingles {
        self.0.stored()
    }
    #[inline(never)]
    fn splat(value: f32) -> Self {
        Self(PortableSingles::splat(value))
    }
    #[inline(never)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }
    #[inline(never)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(self.0.mul_sub_from(factor.0, minuend.0))
    }
    #[inline(never)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    #[inline(never)]
    fn wrapping_sub(self, other: Self) -> Self {
        Self(self.0.wrapping_sub(other.0))
    }
    #[inline(never)]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0.shift_right(bits))
    }
    #[inline(never)]
    fn integers_as_floats(self) -> Self {
        Self(self.0.integers_as_floats())
    }
}
