//! The blocks that are still to be computed, and where finished ones go.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::{Block, BlockId, RunKey, block_bounds};
use crate::error::Result;
use crate::plan::{Plan, PlannedRun};

pub trait Store: Sync {
    /// The block as last kept; an empty one if it is missing or damaged.
    fn load(&self, id: BlockId) -> Block;
    /// `is_dear` asks that it survive a power cut, since it took long to compute.
    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()>;
}

#[derive(Default)]
pub struct InMemory(Mutex<HashMap<BlockId, Block>>);

impl Store for InMemory {
    fn load(&self, id: BlockId) -> Block {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).get(&id).cloned().unwrap_or_default()
    }

    fn keep(&self, id: BlockId, block: &Block, _is_dear: bool) -> Result<()> {
        let block = block.clone();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(id, block);
        Ok(())
    }
}

/// Where workers get blocks and return them: a queue here, or rank 0 under MPI.
pub trait Ledger: Sync {
    /// The next block to work on, as far as it has got.
    fn take(&self) -> Option<(BlockId, Block)>;
    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()>;
}

/// One of `count` equal shares of an experiment's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    /// The key shifts each run's blocks, so that a sweep of few paths is spread out too.
    pub fn owner(id: BlockId, count: usize) -> usize {
        ((id.run.0 % count as u64) as usize + id.index) % count
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl RunKey {
    pub fn of(plan: &Plan, run: &PlannedRun) -> Self {
        Self::new(&plan.identity, &run.identity)
    }
}

pub struct Queue<'a> {
    store: &'a dyn Store,
    pending: Mutex<std::vec::IntoIter<BlockId>>,
    /// Gradients that remain to be drawn.
    pub gradients: f64,
    /// Paths of all runs: those that were already stored, and all that this call is to have.
    pub stored_paths: u64,
    pub wanted_paths: u64,
    /// Paths that were stored part of the way.
    pub begun_paths: u64,
}

impl<'a> Queue<'a> {
    pub fn new(plan: &Plan, store: &'a dyn Store, shard: Option<Shard>) -> Self {
        let (mut pending, mut seen) = (Vec::new(), HashSet::new());
        let (mut gradients, mut stored_paths, mut wanted_paths, mut begun_paths) = (0.0, 0, 0, 0);
        let bounds = block_bounds(plan.paths);
        // Two runs with the same settings are the same work.
        for (run, key) in plan
            .runs
            .iter()
            .map(|run| (run, RunKey::of(plan, run)))
            .filter(|(_, key)| seen.insert(*key))
        {
            for (index, paths) in bounds.iter().enumerate() {
                let (id, wanted) = (BlockId { run: key, index }, paths.end - paths.start);
                if shard.is_some_and(|shard| Shard::owner(id, shard.count) != shard.index) {
                    continue;
                }
                let block = store.load(id);
                (stored_paths, wanted_paths) = (stored_paths + block.paths, wanted_paths + wanted);
                if block.paths != wanted {
                    pending.push(id);
                    begun_paths += u64::from(block.unfinished.is_some());
                    let drawn = block
                        .unfinished
                        .map_or(0.0, |snapshot| run.timeline.gradients_by(snapshot.iteration));
                    gradients += (wanted.saturating_sub(block.paths) as f64
                        * run.timeline.gradients_by(u64::MAX)
                        - drawn)
                        * plan.network.agents() as f64;
                }
            }
        }
        Self {
            store,
            pending: Mutex::new(pending.into_iter()),
            gradients,
            stored_paths,
            wanted_paths,
            begun_paths,
        }
    }
}

impl Ledger for Queue<'_> {
    fn take(&self) -> Option<(BlockId, Block)> {
        let id = self.pending.lock().unwrap_or_else(PoisonError::into_inner).next()?;
        Some((id, self.store.load(id)))
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        self.store.keep(id, block, is_dear)
    }
}
