//! Typed reading of one setting.

mod keys;
mod place;
mod values;

pub use place::Setting;
pub use values::{Range, SWEEPABLE, canonical};
