//! The 32-bit lanes as two 256-bit registers.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

use super::{AlignedSingles, Singles};

/// Lanes 0 to 7 in the first register, and lanes 8 to 15 in the second.
#[derive(Clone, Copy)]
pub struct Avx2Singles(pub [__m256; 2]);

/// Evaluates `$code` for half 0 and half 1.
macro_rules! each_half {
    ($half:ident => $code:expr) => {
        // SAFETY: `Avx2Singles` is named only by the AVX2 kernel, which runs after these
        // instructions have been detected. A load reads eight values of an array that holds them.
        Avx2Singles(unsafe {
            [
                {
                    let $half = 0;
                    $code
                },
                {
                    let $half = 1;
                    $code
                },
            ]
        })
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx2Singles {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_half!(h => $intrinsic(self.0[h], other.0[h]))
            }
        }
    )*};
}
operators!(Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps);
operators!(BitAnd bitand _mm256_and_ps, BitOr bitor _mm256_or_ps, BitXor bitxor _mm256_xor_ps);

impl Avx2Singles {
    #[inline(always)]
    fn bits(self, half: usize) -> __m256i {
        // SAFETY: both types are 256 bits, and any bit pattern is valid in either.
        unsafe { std::mem::transmute(self.0[half]) }
    }
}

impl Singles for Avx2Singles {
    #[inline(always)]
    fn load(values: &AlignedSingles) -> Self {
        each_half!(h => _mm256_loadu_ps(values.0.as_ptr().add(8 * h)))
    }
    #[inline(always)]
    fn stored(self) -> AlignedSingles {
        // SAFETY: both types are sixteen floats in order.
        unsafe { std::mem::transmute(self.0) }
    }
    #[inline(always)]
    fn splat(value: f32) -> Self {
        each_half!(_h => _mm256_set1_ps(value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        each_half!(h => _mm256_fmadd_ps(self.0[h], factor.0[h], addend.0[h]))
    }
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        each_half!(h => _mm256_fnmadd_ps(self.0[h], factor.0[h], minuend.0[h]))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        each_half!(h => _mm256_sqrt_ps(self.0[h]))
    }
    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        each_half!(h => _mm256_castsi256_ps(_mm256_sub_epi32(self.bits(h), other.bits(h))))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        each_half!(h => {
            let bits = _mm256_set1_epi32(bits as i32);
            _mm256_castsi256_ps(_mm256_srlv_epi32(self.bits(h), bits))
        })
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        each_half!(h => _mm256_cvtepi32_ps(self.bits(h)))
    }
}
