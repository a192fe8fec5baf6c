//! Running paths: one path, bundles and blocks of paths, and the pool that shares them.

mod block;
mod bundling;
mod dealer;
mod key;
mod ledger;
mod moments;
mod path;
mod snapshot;
mod task;
#[cfg(test)]
mod tests;
mod worker;

pub use block::{Block, Ends, Extension, Restart};
pub use bundling::least_lanes;
pub use key::{BlockId, RunKey, block_bounds};
pub use ledger::{Ledger, Wish};
pub use moments::Moments;
pub use snapshot::{End, Outcome, Snapshot};
pub use task::room_for_end;
pub use worker::{Effort, Spent, Workers};
