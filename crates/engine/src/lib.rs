//! Takes a method through its iterations, counts and times them, and measures the outcome. For a
//! linear method it also works out the exact answers.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

// A default arm would let a new word, operation or exchange compile, and be silently treated as
// some other one.
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

pub mod clock;
pub mod inspection;
pub mod iteration;
pub mod method;
pub mod metric;
pub mod rule;
#[cfg(test)]
mod testing;
pub mod theory;
