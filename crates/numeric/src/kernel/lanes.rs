//! The operations that every instruction set offers, and the loops written over them.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

use super::single::Singles;

/// The number of values in a vector, on every instruction set.
pub const LANES: usize = 8;

/// For each byte, the vector that has 1 in the lanes whose bits are set, and 0 in the others.
static ONES_AT: [Aligned; 256] = {
    let mut table = [Aligned([0.0; LANES]); 256];
    let mut place = 0;
    while place < 256 * LANES {
        table[place / LANES].0[place % LANES] = ((place / LANES) >> (place % LANES) & 1) as f64;
        place += 1;
    }
    table
};

/// Eight values that fill one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Aligned(pub [f64; LANES]);

impl Aligned {
    #[inline(always)]
    pub fn flattened(vectors: &[Self]) -> &[f64] {
        // SAFETY: a vector is its eight values and no padding, so a slice of them is one of values.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * LANES) }
    }

    #[inline(always)]
    pub fn flattened_mut(vectors: &mut [Self]) -> &mut [f64] {
        let length = vectors.len() * LANES;
        // SAFETY: as in `flattened`, and any values make a valid vector.
        unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), length) }
    }
}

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
    /// The sixteen 32-bit lanes of the same instruction set.
    type Singles: Singles;

    /// How many such vectors the processor's registers hold.
    const REGISTERS: usize;
    /// Whether a loop is worth compiling once for each of its shapes.
    const GAINS_BY_UNROLLING: bool = true;

    fn load(values: &[f64; LANES]) -> Self;
    fn to_array(self) -> [f64; LANES];
    fn splat(value: f64) -> Self;
    /// `self * factor + addend`, rounded once.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `minuend - self * factor`, rounded once.
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self` in the lanes where it is larger, and `other` in the rest, including those where
    /// either is NaN.
    fn max(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    /// `table[self & 7]`.
    fn look_up(self, table: &[f64; 8]) -> Self;
    /// The same bits as 32-bit lanes. The low half of lane j becomes lane 2j, and its high half
    /// lane 2j + 1.
    fn halves(self) -> Self::Singles;
    /// The values of the even 32-bit lanes, and those of the odd ones, as 64-bit floats.
    fn widened(singles: Self::Singles) -> [Self; 2];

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

    /// Loads up to eight values, and fills the remaining lanes with zeros.
    #[inline(always)]
    fn load_padded(values: &[f64]) -> Self {
        let mut padded = [0.0; LANES];
        padded.iter_mut().zip(values).for_each(|(slot, value)| *slot = *value);
        Self::load(&padded)
    }

    /// 1 in each lane whose bit is set, and 0 in the others.
    #[inline(always)]
    fn ones_at(bits: u8) -> Self {
        Self::load(&ONES_AT[usize::from(bits)].0)
    }

    /// Lane j of vector i becomes lane i of vector j.
    #[inline(always)]
    fn transpose(vectors: [Self; LANES]) -> [Self; LANES] {
        let mut columns = [[0.0; LANES]; LANES];
        for (i, vector) in vectors.iter().enumerate() {
            for (column, value) in columns.iter_mut().zip(vector.to_array()) {
                column[i] = value;
            }
        }
        let mut transposed = vectors;
        for (vector, column) in transposed.iter_mut().zip(&columns) {
            *vector = Self::load(column);
        }
        transposed
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        sum_of_eight(self.to_array())
    }
}

/// Adds eight values in one fixed order. A sum across the lanes of one path's vector thus gives the
/// same bits as a sum across eight vectors that hold one path in each lane.
#[inline(always)]
pub fn sum_of_eight<T: Copy + Add<Output = T>>(v: [T; LANES]) -> T {
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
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
#[macro_export]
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
pub use with_small_size;
