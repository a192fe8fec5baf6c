//! The lanes as two 256-bit registers.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::{Job, LANES, Lanes};

#[derive(Clone, Copy)]
struct Avx2([__m256d; 2]);

#[target_feature(enable = "avx2,fma")]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

/// Evaluates `$code` for half 0 and half 1.
macro_rules! each_half {
    ($half:ident => $code:expr) => {
        // SAFETY: `Avx2` is named only in `run`, whose caller has detected these instructions.
        // A load reads four values, from index 0 or 4 of an array of eight.
        Avx2(unsafe {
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
        impl $name for Avx2 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_half!(h => $intrinsic(self.0[h], other.0[h]))
            }
        }
    )*};
}
operators!(
    Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd
);
operators!(BitAnd bitand _mm256_and_pd, BitOr bitor _mm256_or_pd, BitXor bitxor _mm256_xor_pd);

impl Avx2 {
    #[inline(always)]
    fn bits(self, half: usize) -> __m256i {
        // SAFETY: both types are 256 bits, and any bit pattern is valid in either.
        unsafe { std::mem::transmute(self.0[half]) }
    }
}

/// 32 bits of each table entry: AVX2 can permute eight such words, but only four doubles.
#[inline(always)]
fn words(table: &[f64; 8], shift: u32) -> __m256i {
    let mut words = [0u32; 8];
    for (word, entry) in words.iter_mut().zip(table) {
        *word = (entry.to_bits() >> shift) as u32;
    }
    // SAFETY: both types are 256 bits, and any bit pattern is valid in either.
    unsafe { std::mem::transmute(words) }
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        each_half!(h => _mm256_loadu_pd(values.as_ptr().add(4 * h)))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        // SAFETY: both types are eight doubles in order.
        unsafe { std::mem::transmute(self.0) }
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        each_half!(_h => _mm256_set1_pd(value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        each_half!(h => _mm256_fmadd_pd(self.0[h], factor.0[h], addend.0[h]))
    }
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        each_half!(h => _mm256_fnmadd_pd(self.0[h], factor.0[h], minuend.0[h]))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        each_half!(h => _mm256_sqrt_pd(self.0[h]))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each_half!(h => _mm256_max_pd(self.0[h], other.0[h]))
    }
    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        each_half!(h => _mm256_castsi256_pd(_mm256_add_epi64(self.bits(h), other.bits(h))))
    }
    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        each_half!(h => {
            let bits = _mm256_set1_epi64x(bits.into());
            _mm256_castsi256_pd(_mm256_sllv_epi64(self.bits(h), bits))
        })
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        each_half!(h => {
            let bits = _mm256_set1_epi64x(bits.into());
            _mm256_castsi256_pd(_mm256_srlv_epi64(self.bits(h), bits))
        })
    }
    #[inline(always)]
    fn look_up(self, table: &[f64; 8]) -> Self {
        each_half!(h => {
            let index = _mm256_shuffle_epi32::<0b1010_0000>(self.bits(h));
            let low = _mm256_permutevar8x32_epi32(words(table, 0), index);
            let high = _mm256_permutevar8x32_epi32(words(table, 32), index);
            _mm256_castsi256_pd(_mm256_blend_epi32::<0b1010_1010>(low, high))
        })
    }
}
