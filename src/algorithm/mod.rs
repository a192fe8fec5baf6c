//! The methods, and what the harness lends them.

pub mod catalogue;
mod choco;
mod cost;
mod descent;
mod interface;
mod mixing;
mod primal_dual;
mod push_sum;
mod round;
mod schedule;
mod state;
mod tracking;
mod variance_reduced;

pub use choco::Compression;
pub use cost::{Cost, Meter};
pub use interface::Algorithm;
pub use mixing::Mixing;
pub use round::{Conditions, Round, RowGradient};
pub use schedule::{Batch, Growth, MAX_BATCH, Step, whole_batch};
pub use state::State;
