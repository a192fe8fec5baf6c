//! What the harness gives a method in each iteration, and the trait that a method written in Rust
//! implements.

mod conditions;
mod cost;
mod interface;
mod meter;
mod mixing;
mod round;
mod schedule;
mod sleepers;
mod state;
mod turnout;

pub use conditions::Conditions;
pub(crate) use cost::Totals;
pub use cost::{BITS_PER_NUMBER, Cost, Traffic, Usage};
pub use interface::Algorithm;
pub use meter::{Gradients, Meter};
pub use mixing::Mixing;
pub use round::{Round, RoundInternals, RowGradient};
pub use schedule::{Batch, Growth, MAX_BATCH, Step, whole_batch};
pub use sleepers::Sleepers;
pub use state::{State, StateInternals};
pub use turnout::expected;
