//! The lowest layer of gradtrack: errors and messages, the machine that the process runs on, users'
//! files as text, and the syntax of formulas and rules.
//!
//! This crate is internal, and may change in any release. Depend on `gradtrack` instead.

pub mod error;
// A wildcard arm would let a new word of the language compile, and then be treated as some other.
#[deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]
pub mod formula;
pub mod host;
pub mod monitor;
pub mod notices;
pub mod phrase;
mod swap;
pub mod text;
