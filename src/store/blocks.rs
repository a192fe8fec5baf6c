//! Where blocks of paths are kept: on disk, or in memory.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{counted, some_of};

use super::disk;
use super::lease::Lease;
use super::paths::run_folder;
use super::record::Records;
use crate::simulation::{Block, BlockId};

pub trait Store: Sync {
    /// Returns the block as it was last kept, or an empty one if it is missing or damaged.
    fn load(&self, id: BlockId) -> Block;
    /// Stores the block. `is_dear` says that it took long to compute, and so should survive a power
    /// cut.
    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()>;
}

#[derive(Default)]
pub struct InMemory(Mutex<HashMap<BlockId, Block>>);

impl InMemory {
    pub(super) fn bytes(&self) -> usize {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().map(Block::bytes).sum()
    }
}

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

/// A store with one file for each block, in one folder for each run.
pub struct OnDisk {
    store: PathBuf,
    records: Records,
    /// The right to write to the folder, or `None` if it is only being read.
    lease: Option<Arc<Lease>>,
    damaged: Mutex<BTreeSet<PathBuf>>,
}

impl OnDisk {
    pub(super) fn new(store: PathBuf, records: Records, lease: Option<Arc<Lease>>) -> Self {
        Self { store, records, lease, damaged: Mutex::default() }
    }

    fn path(&self, id: BlockId) -> PathBuf {
        run_folder(&self.store, id.run).join(format!("{:05}.block", id.index))
    }

    fn check_lease(&self) -> Result<()> {
        self.lease.as_ref().map_or(Ok(()), |lease| lease.check())
    }

    /// Takes over a record of another store without reading it again. Records are replaced and
    /// never changed in place, so the two may share a file where the system allows.
    pub fn adopt(&self, id: BlockId, from: &Self) -> Result<()> {
        self.check_lease()?;
        let source = from.path(id);
        let target = self.path(id);
        if disk::link(&source, &target).is_ok() {
            return Ok(());
        }
        let bytes = fs::read(&source).map_err(|cause| {
            Error::Failure(format!(
                "{}: cannot be read: {cause}; repeat the command",
                source.display()
            ))
        })?;
        disk::replace(&target, &bytes, false)
    }

    /// Whether `other` has a record that this store lacks, or has at another length.
    pub fn lags_behind(&self, other: &Self, id: BlockId) -> bool {
        let length = |store: &Self| fs::metadata(store.path(id)).ok().map(|file| file.len());
        length(other).is_some_and(|theirs| length(self) != Some(theirs))
    }

    /// Warns of the damaged records that were met since the last call. `outcome` says what becomes
    /// of them.
    pub fn warn_of_damage(&self, monitor: &Monitor, outcome: &str) {
        let damaged =
            std::mem::take(&mut *self.damaged.lock().unwrap_or_else(PoisonError::into_inner));
        if !damaged.is_empty() {
            let records = counted(damaged.len(), "damaged record");
            let names = some_of(damaged.iter().map(|path| path.display().to_string()), 3);
            monitor.warn(format!("{records} {outcome}: {names}"));
        }
    }
}

impl Store for OnDisk {
    fn load(&self, id: BlockId) -> Block {
        let path = self.path(id);
        match fs::read(&path).map(|bytes| self.records.decode(&bytes)) {
            Ok(Some((found, block))) if found == id => return block,
            Err(cause) if cause.kind() == ErrorKind::NotFound => {}
            _ => drop(self.damaged.lock().unwrap_or_else(PoisonError::into_inner).insert(path)),
        }
        Block::default()
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        self.check_lease()?;
        disk::replace(&self.path(id), &self.records.encode(id, block), is_dear)
    }
}
