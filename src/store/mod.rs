//! The result folder: its lock, its records of blocks, and the rule that nothing in it is lost or
//! mixed by accident.

mod blocks;
mod clearing;
mod conflict;
pub mod disk;
mod folder;
mod index;
mod lease;
mod lock;
mod manifest;
mod memory;
mod optimum;
mod output_files;
mod paths;
mod record;
mod saving;
mod shard;
mod study;
mod versions;

pub use blocks::{InMemory, OnDisk, Store};
pub use conflict::difference_between_shards;
pub use folder::Folder;
pub use index::stored_index;
pub use manifest::Manifest;
pub use memory::Memory;
pub use optimum::{keep_optimum, pass_on_optimum, recall_optimum};
pub use output_files::{
    INTERVALS_ENDING, NUMBERS_ENDING, figure_path, figure_paths, is_someones_source, stored_results,
};
pub use paths::index_path;
#[cfg(feature = "mpi")]
pub use record::Records;
pub use saving::Saving;
pub use shard::Shard;
pub use study::Inspection;
