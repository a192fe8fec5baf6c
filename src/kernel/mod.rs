//! Eight `f64` lanes that give the same bits on every processor, and the choice of instructions.
//!
//! Hot loops are written once, as a [`Job`] over [`Lanes`]. Only correctly rounded operations are
//! offered, so AVX-512, AVX2 and portable code cannot differ.
#![allow(unsafe_code, reason = "vector instructions chosen at run time")]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod functions;
mod portable;

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};
use std::sync::LazyLock;

use crate::error::{Error, Result};
use crate::phrase::quoted;

pub const LANES: usize = 8;

/// Eight values that fill one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Aligned(pub [f64; LANES]);

/// Eight 64-bit values, seen as floats by arithmetic and as integers by the bit operations.
///
/// The types that implement this are private to the kernel, and reach other code only through
/// [`Kernel::run`], which has checked the processor. That is what makes these methods safe.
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

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    Portable,
    /// The portable code, where `mul_add` may be an instruction instead of a call.
    #[cfg(target_arch = "x86_64")]
    PortableFused,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

static REQUESTED: LazyLock<Result<Kernel>> = LazyLock::new(|| {
    let name = std::env::var_os("GRADTRACK_SIMD").unwrap_or_default();
    Kernel::named(name.to_string_lossy().trim(), &Kernel::available())
});

impl Kernel {
    /// Every kernel that this processor can run, slowest first.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut, reason = "only x86-64 has more than one")]
        let mut kernels = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("fma") {
            kernels.push(Self(Instructions::PortableFused));
            if is_x86_feature_detected!("avx2") {
                kernels.push(Self(Instructions::Avx2));
                if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                    kernels.push(Self(Instructions::Avx512));
                }
            }
        }
        kernels
    }

    /// The last of `available` with that name, or with any if it is empty.
    pub fn named(name: &str, available: &[Self]) -> Result<Self> {
        let fits = |kernel: &&Self| name.is_empty() || name.eq_ignore_ascii_case(kernel.name());
        available.iter().rfind(fits).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|kernel| kernel.name()).collect();
            Error::Input(format!(
                "GRADTRACK_SIMD is {}, but this processor runs only {}; name one of these, or unset it",
                quoted(name),
                names.join(", ")
            ))
        })
    }

    /// The kernel that `GRADTRACK_SIMD` names, or else the fastest.
    pub fn requested() -> Result<Self> {
        REQUESTED.clone()
    }

    /// The requested kernel. Planning has already refused a bad request.
    #[inline]
    pub fn active() -> Self {
        *REQUESTED.as_ref().unwrap_or(&Self(Instructions::Portable))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Instructions::PortableFused => "scalar",
            // `scalar` is the best portable code that a processor has.
            #[cfg(target_arch = "x86_64")]
            Instructions::Portable if is_x86_feature_detected!("fma") => "plain",
            Instructions::Portable => "scalar",
        }
    }

    #[inline]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Instructions::Portable => portable::run(job),
            // SAFETY: `available` alone makes this kernel, after detecting FMA.
            #[cfg(target_arch = "x86_64")]
            Instructions::PortableFused => unsafe { portable::run_fused(job) },
            // SAFETY: `available` alone makes this kernel, after detecting AVX2 and FMA.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2 => unsafe { avx2::run(job) },
            // SAFETY: `available` alone makes this kernel, after detecting AVX-512 F and DQ.
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512 => unsafe { avx512::run(job) },
        }
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kernel_that_the_processor_lacks_is_refused() {
        let old_processor = [Kernel(Instructions::Portable)];
        let name = old_processor[0].name();
        assert_eq!(Kernel::named(&name.to_uppercase(), &old_processor).unwrap(), old_processor[0]);
        let refusal = Kernel::named("avx512", &old_processor).unwrap_err();
        assert!(refusal.to_string().contains(&format!("runs only {name}")));
    }

    /// The tests of whole experiments choose kernels by name.
    #[test]
    fn every_kernel_answers_to_a_name_of_its_own() {
        let available = Kernel::available();
        for &kernel in &available {
            assert_eq!(Kernel::named(kernel.name(), &available).unwrap(), kernel);
        }
        assert!(Kernel::named("scalar", &available).is_ok());
    }
}
