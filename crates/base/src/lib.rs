//! The lowest layer of gradtrack: errors and messages, the machine that the process runs on, users'
//! files as text, and the syntax of formulas and rules.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod error;
pub mod formula;
pub mod host;
pub mod monitor;
pub mod notices;
pub mod phrase;
pub mod text;
