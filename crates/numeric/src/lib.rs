//! Arithmetic that gives the same bits on every processor: the vector kernel, random streams and
//! linear algebra.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod kernel;
pub mod linear;
pub mod random;
