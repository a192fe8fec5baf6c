//! The portable lanes for an x86-64 processor without a fused multiply-add.
//!
//! Such a processor calls the C library for every fused step, which is so slow that inlining gains
//! little. So each operation is a call here, which keeps this kernel small and quick to compile.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::portable::Portable;
use super::single::plain::PlainSingles;
use super::{Job, LANES, Lanes};

#[derive(Clone, Copy)]
struct Plain(Portable);

#[inline(never)]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Plain>()
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Plain {
            type Output = Self;
            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div, BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Lanes for Plain {
    type Singles = PlainSingles;

    /// Registers hardly matter here, and few make for short code. With debug assertions it claims
    /// as many as AVX-512 has, so that any processor can test the loops that are shaped for those.
    const REGISTERS: usize = if cfg!(debug_assertions) { 32 } else { 4 };
    const GAINS_BY_UNROLLING: bool = false;

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(Portable::load(values))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0.to_array()
    }
    #[inline(never)]
    fn splat(value: f64) -> Self {
        Self(Portable::splat(value))
    }
    #[inline(never)]
    fn load_padded(values: &[f64]) -> Self {
        Self(Portable::load_padded(values))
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
    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
    #[inline(never)]
    fn wrapping_add(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
    #[inline(never)]
    fn shift_left(self, bits: u32) -> Self {
        Self(self.0.shift_left(bits))
    }
    #[inline(never)]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0.shift_right(bits))
    }
    #[inline(never)]
    fn look_up(self, table: &[f64; 8]) -> Self {
        Self(self.0.look_up(table))
    }
    #[inline(never)]
    fn halves(self) -> PlainSingles {
        PlainSingles(self.0.halves())
    }
    #[inline(never)]
    fn widened(singles: PlainSingles) -> [Self; 2] {
        Portable::widened(singles.0).map(Self)
    }
}
