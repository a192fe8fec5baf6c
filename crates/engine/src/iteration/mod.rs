//! What the harness lends a method, and the trait of one that is written in Rust.

mod cost;
mod interface;
mod meter;
mod mixing;
mod round;
mod schedule;
mod sleepers;
mod state;
mod turnout;

pub use cost::{BITS_PER_NUMBER, Cost, Traffic, Usage};
pub use interface::Algorithm;
pub use meter::{Gradients, Meter};
pub use mixing::Mixing;
pub use round::{Conditions, Round, RoundInternals, RowGradient};
pub use schedule::{Batch, Growth, MAX_BATCH, Step, whole_batch};
pub use sleepers::Sleepers;
pub use state::{State, StateInternals};
pub use turnout::expected;
