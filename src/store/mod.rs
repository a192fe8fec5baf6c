//! The result folder: its lock, its records of blocks, and the rule that nothing in it is lost or
//! mixed by accident.

mod blocks;
mod conflict;
pub mod disk;
mod folder;
mod lease;
mod lock;
mod manifest;
mod optimum;
mod output_files;
mod record;
mod shard;
mod versions;

pub use blocks::{InMemory, OnDisk, Store};
pub use conflict::difference_between_shards;
pub use folder::Folder;
pub use manifest::Manifest;
pub use optimum::{keep_optimum, pass_on_optimum, recall_optimum};
pub use output_files::{figure_path, stored_results};
#[cfg(feature = "mpi")]
pub use record::Records;
pub use shard::Shard;
