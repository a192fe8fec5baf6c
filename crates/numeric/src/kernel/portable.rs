//! The lanes as a plain array: the definition that the vector kernels must match.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::single::SINGLE_LANES;
use super::single::portable::PortableSingles;
use super::{Job, LANES, Lanes};

#[derive(Clone, Copy)]
pub(super) struct Portable([f64; LANES]);

#[cfg(not(target_arch = "x86_64"))]
#[inline(never)]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Portable>()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "fma")]
pub(super) fn run_fused<J: Job>(job: J) -> J::Output {
    job.run::<Portable>()
}

// This uses a loop rather than a closure, because the compiler might not inline a closure.
macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut result = [0.0; LANES];
        let mut $lane = 0;
        while $lane < LANES {
            result[$lane] = $value;
            $lane += 1;
        }
        Portable(result)
    }};
}

macro_rules! operators {
    ($read:path, $write:path: $($name:ident $method:ident),*) => {$(
        impl $name for Portable {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_lane!(i => $write($read(self.0[i]).$method($read(other.0[i]))))
            }
        }
    )*};
}
operators!(f64::from, f64::from: Add add, Sub sub, Mul mul, Div div);
operators!(f64::to_bits, f64::from_bits: BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Lanes for Portable {
    type Singles = PortableSingles;

    const REGISTERS: usize = 4;

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(*values)
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        self.0
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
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
    fn max(self, other: Self) -> Self {
        each_lane!(i => if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] })
    }
    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        each_lane!(i => f64::from_bits(self.0[i].to_bits().wrapping_add(other.0[i].to_bits())))
    }
    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        each_lane!(i => f64::from_bits(self.0[i].to_bits() << bits))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        each_lane!(i => f64::from_bits(self.0[i].to_bits() >> bits))
    }
    #[inline(always)]
    fn look_up(self, table: &[f64; 8]) -> Self {
        each_lane!(i => table[(self.0[i].to_bits() & 7) as usize])
    }
    #[inline(always)]
    fn halves(self) -> PortableSingles {
        let mut halves = [0.0; SINGLE_LANES];
        for (pair, value) in halves.as_chunks_mut().0.iter_mut().zip(&self.0) {
            let bits = value.to_bits();
            *pair = [f32::from_bits(bits as u32), f32::from_bits((bits >> 32) as u32)];
        }
        PortableSingles(halves)
    }
    #[inline(always)]
    fn widened(singles: PortableSingles) -> [Self; 2] {
        [each_lane!(i => singles.0[2 * i].into()), each_lane!(i => singles.0[2 * i + 1].into())]
    }
}
