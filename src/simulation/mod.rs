//! Running paths: one path, blocks of paths, the pool that shares them, and their stored form.

mod block;
#[cfg(feature = "mpi")]
mod cluster;
mod path;
mod queue;
mod record;
mod scorer;
mod worker;

pub use block::{Block, block_bounds};
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use queue::{InMemory, Queue, Shard, Store};
pub use record::{BlockId, RunKey, decode, encode};
pub use scorer::Metric;
pub use worker::{Effort, Workers};
