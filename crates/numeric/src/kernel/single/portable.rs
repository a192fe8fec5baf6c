//! The 32-bit lanes as a plain array: the definition that the vector kernels must match.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

use super::{AlignedSingles, SINGLE_LANES, Singles};

/// The sixteen lanes as an array, which the compiler may vectorise.
#[derive(Clone, Copy)]
pub struct PortableSingles(pub [f32; SINGLE_LANES]);

// This uses a loop rather than a closure, because the compiler might not inline a closure.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut result = [0.0; SINGLE_LANES];
        let mut $lane = 0;
        while $lane < SINGLE_LANES {
            result[$lane] = $value;
            $lane += 1;
        }
        PortableSingles(result)
    }};
}

macro_rules! operators {
    ($read:path, $write:path: $($name:ident $method:ident),*) => {$(
        impl $name for PortableSingles {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_lane!(i => $write($read(self.0[i]).$method($read(other.0[i]))))
            }
        }
    )*};
}
operators!(f32::from, f32::from: Add add, Sub sub, Mul mul);
operators!(f32::to_bits, f32::from_bits: BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Singles for PortableSingles {
    #[inline(always)]
    fn load(values: &AlignedSingles) -> Self {
        Self(values.0)
    }
    #[inline(always)]
    fn stored(self) -> AlignedSingles {
        AlignedSingles(self.0)
    }
    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; SINGLE_LANES])
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        each_lane!(i => self.0[i].mul_add(factor.0[i], addend.0[i]))
    }
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        each_lane!(i => (-self.0[i]).mul_add(factor.0[i], minuend.0[i]))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        each_lane!(i => self.0[i].sqrt())
    }
    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        each_lane!(i => f32::from_bits(self.0[i].to_bits().wrapping_sub(other.0[i].to_bits())))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        each_lane!(i => f32::from_bits(self.0[i].to_bits() >> bits))
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        each_lane!(i => self.0[i].to_bits().cast_signed() as f32)
    }
}
