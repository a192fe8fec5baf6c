//! Eight `f64` lanes that give the same bits on every processor, and the choice of instructions.
//!
//! Hot loops are written once, as a [`Job`] over [`Lanes`]. Only correctly rounded operations are
//! offered, so AVX-512, AVX2 and portable code cannot differ. A job can also use the same registers
//! as sixteen `f32` lanes, which [`single`] defines.
#![allow(unsafe_code, reason = "vector instructions chosen at run time")]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
pub mod functions;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod plain;
mod portable;
mod prefetch;
pub mod single;

pub use choice::Kernel;
pub use lanes::{Aligned, Job, LANES, Lanes, sum_of_eight, with_small_size};
pub use prefetch::{prefetch, prefetch_start};
