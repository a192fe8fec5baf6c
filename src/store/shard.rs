//! Divides an experiment into shards, one for each job of a job array.

use serde::{Deserialize, Serialize};

/// One of `count` equal shares of an experiment's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// Returns the index of the shard that computes a run's block. `deal` shifts each run's blocks
    /// by a different amount, so that a sweep with few paths is spread over the shards too.
    pub fn owner(deal: u64, block: usize, count: usize) -> usize {
        ((deal % count as u64) as usize + block) % count
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}
