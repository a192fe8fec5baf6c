//! The lanes as one 512-bit register.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::single::avx512::Avx512Singles;
use super::{Job, LANES, Lanes};

#[derive(Clone, Copy)]
struct Avx512(__m512d);

#[target_feature(enable = "avx2,fma,avx512f,avx512dq")]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Avx512>()
}

macro_rules! intrinsics {
    ($code:expr) => {
        // SAFETY: `Avx512` is named only in `run`, whose caller has detected these instructions.
        // Loads and stores go through references to arrays of exactly eight values, but for
        // `load_padded`, whose mask leaves the memory past its slice untouched.
        unsafe { $code }
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(intrinsics!($intrinsic(self.0, other.0)))
            }
        }
    )*};
}
operators!(
    Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd
);
operators!(BitAnd bitand _mm512_and_pd, BitOr bitor _mm512_or_pd, BitXor bitxor _mm512_xor_pd);

impl Avx512 {
    #[inline(always)]
    fn bits(self) -> __m512i {
        intrinsics!(_mm512_castpd_si512(self.0))
    }
    #[inline(always)]
    fn from_bits(bits: __m512i) -> Self {
        Self(intrinsics!(_mm512_castsi512_pd(bits)))
    }
}

impl Lanes for Avx512 {
    type Singles = Avx512Singles;

    const REGISTERS: usize = 32;

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(intrinsics!(_mm512_loadu_pd(values.as_ptr())))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        let mut values = [0.0; LANES];
        intrinsics!(_mm512_storeu_pd(values.as_mut_ptr(), self.0));
        values
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(intrinsics!(_mm512_set1_pd(value)))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(intrinsics!(_mm512_fmadd_pd(self.0, factor.0, addend.0)))
    }
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        Self(intrinsics!(_mm512_fnmadd_pd(self.0, factor.0, minuend.0)))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(intrinsics!(_mm512_sqrt_pd(self.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(intrinsics!(_mm512_max_pd(self.0, other.0)))
    }
    #[inline(always)]
    fn wrapping_add(self, other: Self) -> Self {
        Self::from_bits(intrinsics!(_mm512_add_epi64(self.bits(), other.bits())))
    }
    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self::from_bits(intrinsics!(_mm512_sllv_epi64(self.bits(), _mm512_set1_epi64(bits.into()))))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self::from_bits(intrinsics!(_mm512_srlv_epi64(self.bits(), _mm512_set1_epi64(bits.into()))))
    }
    #[inline(always)]
    fn look_up(self, table: &[f64; 8]) -> Self {
        Self(intrinsics!(_mm512_permutexvar_pd(self.bits(), Self::load(table).0)))
    }
    #[inline(always)]
    fn rotate_left(self, bits: u32) -> Self {
        Self::from_bits(intrinsics!(_mm512_rolv_epi64(self.bits(), _mm512_set1_epi64(bits.into()))))
    }
    #[inline(always)]
    fn load_padded(values: &[f64]) -> Self {
        let mask = ((1u32 << values.len().min(LANES)) - 1) as u8;
        Self(intrinsics!(_mm512_maskz_loadu_pd(mask, values.as_ptr())))
    }
    #[inline(always)]
    fn ones_at(bits: u8) -> Self {
        Self(intrinsics!(_mm512_maskz_mov_pd(bits, _mm512_set1_pd(1.0))))
    }
    #[inline(always)]
    fn transpose(mut v: [Self; LANES]) -> [Self; LANES] {
        for i in [0, 2, 4, 6] {
            let (a, b) = (v[i].0, v[i + 1].0);
            (v[i].0, v[i + 1].0) =
                intrinsics!((_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b)));
        }
        for [i, j] in [[0, 2], [1, 3], [4, 6], [5, 7], [0, 4], [1, 5], [2, 6], [3, 7]] {
            let (a, b) = (v[i].0, v[j].0);
            v[i].0 = intrinsics!(_mm512_shuffle_f64x2::<0b1000_1000>(a, b));
            v[j].0 = intrinsics!(_mm512_shuffle_f64x2::<0b1101_1101>(a, b));
        }
        v
    }
    #[inline(always)]
    fn mantissa_and_exponent(self) -> (Self, Self) {
        let mantissa =
            intrinsics!(_mm512_getmant_pd::<_MM_MANT_NORM_1_2, _MM_MANT_SIGN_ZERO>(self.0));
        (Self(mantissa), Self(intrinsics!(_mm512_getexp_pd(self.0))))
    }
    #[inline(always)]
    fn halves(self) -> Avx512Singles {
        Avx512Singles(intrinsics!(_mm512_castpd_ps(self.0)))
    }
    #[inline(always)]
    fn widened(singles: Avx512Singles) -> [Self; 2] {
        let evens_first = intrinsics!({
            let order = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15);
            _mm512_permutexvar_ps(order, singles.0)
        });
        [
            Self(intrinsics!(_mm512_cvtps_pd(_mm512_castps512_ps256(evens_first)))),
            Self(intrinsics!(_mm512_cvtps_pd(_mm512_extractf32x8_ps::<1>(evens_first)))),
        ]
    }
}
