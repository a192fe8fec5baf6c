//! Running paths: one path, bundles and blocks of paths, and the pool that shares them.

mod block;
mod bundling;
mod dealer;
mod key;
mod moments;
mod pace;
mod path;
mod queue;
mod siblings;
mod snapshot;
mod task;
#[cfg(test)]
mod tests;
mod worker;

pub use block::{Block, Ends, Extension, Restart};
pub use bundling::least_lanes;
pub use dealer::{paths_at_once, shared_normal_bytes};
pub use key::{BlockId, RunKey, block_bounds};
pub use moments::Moments;
pub use queue::{BlockQueue, Wish};
pub use siblings::{are_siblings, most_siblings};
pub use snapshot::{End, Outcome, Snapshot};
pub use task::room_for_end;
pub use worker::{Effort, Spent, Workers};
