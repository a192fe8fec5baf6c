//! The lanes as two 256-bit registers.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::single::avx2::Avx2Singles;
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
        // A load reads four values of an array that holds them, and a masked one only what its
        // slice holds.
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

/// Takes 32 bits of each table entry, from bit `shift` up. AVX2 can permute eight such words, but
/// only four doubles.
#[inline(always)]
fn words(table: &[f64; 8], shift: u32) -> __m256i {
    let mut words = [0u32; 8];
    for (word, entry) in words.iter_mut().zip(table) {
        *word = (entry.to_bits() >> shift) as u32;
    }
    // SAFETY: both types are 256 bits, and any bit pattern is valid in either.
    unsafe { std::mem::transmute(words) }
}

/// Takes half `h` of each of four vectors, and transposes that 4 × 4 square.
#[inline(always)]
fn transposed_quarter(v: &[Avx2], h: usize) -> [__m256d; 4] {
    // SAFETY: `Avx2` is named only in `run`, whose caller has detected these instructions.
    unsafe {
        let [a, b, c, d] = [v[0].0[h], v[1].0[h], v[2].0[h], v[3].0[h]];
        let even = [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)];
        let odd = [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)];
        [
            _mm256_permute2f128_pd::<0x20>(even[0], even[1]),
            _mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
            _mm256_permute2f128_pd::<0x31>(even[0], even[1]),
            _mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
        ]
    }
}

impl Lanes for Avx2 {
    type Singles = Avx2Singles;

    const REGISTERS: usize = 8;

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
    fn load_padded(values: &[f64]) -> Self {
        each_half!(h => {
            let length = _mm256_set1_epi64x(values.len() as i64 - 4 * h as i64);
            let mask = _mm256_cmpgt_epi64(length, _mm256_setr_epi64x(0, 1, 2, 3));
            _mm256_maskload_pd(values.as_ptr().wrapping_add(4 * h), mask)
        })
    }
    #[inline(always)]
    fn transpose(v: [Self; LANES]) -> [Self; LANES] {
        let mut transposed = v;
        for h in 0..2 {
            let (low, high) = (transposed_quarter(&v[..4], h), transposed_quarter(&v[4..], h));
            for i in 0..4 {
                transposed[4 * h + i] = Self([low[i], high[i]]);
            }
        }
        transposed
    }
    #[inline(always)]
    fn look_up(self, table: &[f64; 8]) -> Self {
        // Tables are constants, so this loop is evaluated at compile time.
        let mut has_low_words = false;
        for entry in table {
            has_low_words |= entry.to_bits() as u32 != 0;
        }
        each_half!(h => {
            let index = _mm256_shuffle_epi32::<0b1010_0000>(self.bits(h));
            let low = match has_low_words {
                true => _mm256_permutevar8x32_epi32(words(table, 0), index),
                false => _mm256_setzero_si256(),
            };
            let high = _mm256_permutevar8x32_epi32(words(table, 32), index);
            _mm256_castsi256_pd(_mm256_blend_epi32::<0b1010_1010>(low, high))
        })
    }
    #[inline(always)]
    fn halves(self) -> Avx2Singles {
        // SAFETY: both types are 512 bits, and any bit pattern is valid in either.
        Avx2Singles(unsafe { std::mem::transmute::<[__m256d; 2], [__m256; 2]>(self.0) })
    }
    #[inline(always)]
    fn widened(singles: Avx2Singles) -> [Self; 2] {
        let evens_first = each_half!(h => {
            let order = _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7);
            _mm256_castps_pd(_mm256_permutevar8x32_ps(singles.0[h], order))
        });
        let Avx2Singles(evens_first) = evens_first.halves();
        [
            each_half!(h => _mm256_cvtps_pd(_mm256_castps256_ps128(evens_first[h]))),
            each_half!(h => _mm256_cvtps_pd(_mm256_extractf128_ps::<1>(evens_first[h]))),
        ]
    }
}
