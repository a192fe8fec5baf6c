//! Sixteen `f32` lanes, which take the same room as the eight `f64` lanes and keep the same rule:
//! every operation is correctly rounded, and so gives the same bits on every processor.

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(super) mod avx512;
pub mod functions;
mod lanes;
#[cfg(target_arch = "x86_64")]
pub(super) mod plain;
pub(super) mod portable;

pub use lanes::{AlignedSingles, SINGLE_LANES, Singles};
