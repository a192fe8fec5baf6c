//! The operations on 32-bit lanes that every instruction set offers.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

/// The number of 32-bit values in a vector, on every instruction set.
pub const SINGLE_LANES: usize = 16;

/// Sixteen 32-bit values that fill one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct AlignedSingles(pub [f32; SINGLE_LANES]);

/// Sixteen 32-bit values, seen as floats by arithmetic and as integers by the bit operations.
///
/// The types that implement this reach other code only as `Lanes::Singles`, inside a job whose
/// processor has been checked. That is what makes these methods safe.
pub trait Singles:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    fn load(values: &AlignedSingles) -> Self;
    fn stored(self) -> AlignedSingles;
    fn splat(value: f32) -> Self;
    /// `self * factor + addend`, rounded once.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`, rounded once.
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    /// Shifts zeros in from the left. `bits` must be below 32.
    fn shift_right(self, bits: u32) -> Self;
    /// Reads each lane as a signed integer, and rounds that to the nearest float.
    fn integers_as_floats(self) -> Self;

    #[inline(always)]
    fn splat_bits(bits: u32) -> Self {
        Self::splat(f32::from_bits(bits))
    }
}
