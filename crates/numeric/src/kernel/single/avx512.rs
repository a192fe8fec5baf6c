//! The 32-bit lanes as one 512-bit register. Each operation is the one in `avx2.rs`, at twice the
//! width.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

use super::{AlignedSingles, Singles};

/// All sixteen lanes in one register.
#[derive(Clone, Copy)]
pub struct Avx512Singles(pub __m512);

/// Evaluates `$code` for the whole register.
macro_rules! whole {
    ($code:expr) => {
        // SAFETY: `Avx512Singles` is named only by the AVX-512 kernel, which runs after these
        // instructions have been detected. A load reads sixteen values of an array that holds them.
        Avx512Singles(unsafe { $code })
    };
}

macro_rules! operators {
    ($($name:ident $method:ident $intrinsic:ident),*) => {$(
        impl $name for Avx512Singles {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                whole!($intrinsic(self.0, other.0))
            }
        }
    )*};
}
operators!(Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps);
operators!(BitAnd bitand _mm512_and_ps, BitOr bitor _mm512_or_ps, BitXor bitxor _mm512_xor_ps);

impl Avx512Singles {
    #[inline(always)]
    fn bits(self) -> __m512i {
        // SAFETY: both types are 512 bits, and any bit pattern is valid in either.
        unsafe { std::mem::transmute(self.0) }
    }
}

impl Singles for Avx512Singles {
    #[inline(always)]
    fn load(values: &AlignedSingles) -> Self {
        whole!(_mm512_loadu_ps(values.0.as_ptr()))
    }
    #[inline(always)]
    fn stored(self) -> AlignedSingles {
        // SAFETY: both types are sixteen floats in order.
        unsafe { std::mem::transmute(self.0) }
    }
    #[inline(always)]
    fn splat(value: f32) -> Self {
        whole!(_mm512_set1_ps(value))
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        whole!(_mm512_fmadd_ps(self.0, factor.0, addend.0))
    }
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        whole!(_mm512_fnmadd_ps(self.0, factor.0, minuend.0))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        whole!(_mm512_sqrt_ps(self.0))
    }
    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        whole!(_mm512_castsi512_ps(_mm512_sub_epi32(self.bits(), other.bits())))
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        whole!({
            let bits = _mm512_set1_epi32(bits as i32);
            _mm512_castsi512_ps(_mm512_srlv_epi32(self.bits(), bits))
        })
    }
    #[inline(always)]
    fn integers_as_floats(self) -> Self {
        whole!(_mm512_cvtepi32_ps(self.bits()))
    }
}
