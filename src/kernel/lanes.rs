//! The operations that every instruction set offers, and the loops written over them.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

pub const LANES: usize = 8;

/// Eight values that fill one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Aligned(pub [f64; LANES]);

/// Eight 64-bit values, seen as floats by arithmetic and as integers by the bit operations.
///
/// The types that implement this are private to the kernel, and reach other code only through
/// [`Kernel::run`](super::Kernel::run), which has checked the processor. That is what makes these
/// methods safe.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    fn load(values: &[f64; LANES]) -> Self;
    fn to_array(self) -> [f64; LANES];
    fn splat(value: f64) -> Self;
    /// `self * factor + addend`, rounded once.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`, rounded once.
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self` where it is larger, otherwise `other`, also for NaN.
    fn max(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    /// `table[self & 7]`.
    fn look_up(self, table: &[f64; 8]) -> Self;

    #[inline(always)]
    fn splat_bits(bits: u64) -> Self {
        Self::splat(f64::from_bits(bits))
    }

    #[inline(always)]
    fn rotate_left(self, bits: u32) -> Self {
        self.shift_left(bits) | self.shift_right(64 - bits)
    }

    /// `(m, e)` with `self = m · 2^e` and m in [1, 2), for positive normal numbers.
    #[inline(always)]
    fn mantissa_and_exponent(self) -> (Self, Self) {
        const TWO_TO_52: f64 = (1u64 << 52) as f64;
        let mantissa = (self & Self::splat_bits((1 << 52) - 1)) | Self::splat(1.0);
        let biased = self.shift_right(52) | Self::splat(TWO_TO_52);
        (mantissa, biased - Self::splat(TWO_TO_52 + 1023.0))
    }

    /// The lanes added in one fixed order.
    #[inline(always)]
    fn sum(self) -> f64 {
        let v = self.to_array();
        ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
    }
}

/// A loop to be compiled once for each instruction set.
///
/// `run` and all that it calls must be `#[inline(always)]`: code left out of line, a closure
/// included, is compiled without the vector instructions and is many times slower.
pub trait Job {
    type Output;
    fn run<V: Lanes>(self) -> Self::Output;
}

/// Calls `$function::<D>` with `D` equal to a size from 1 to 8, so that short rows stay in
/// registers. Any other size evaluates `$other`.
macro_rules! with_small_size {
    ($size:expr, $function:ident $arguments:tt, $other:expr) => {
        match $size {
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            5 => $function::<5> $arguments,
            6 => $function::<6> $arguments,
            7 => $function::<7> $arguments,
            8 => $function::<8> $arguments,
            _ => $other,
        }
    };
}
pub(crate) use with_small_size;
