//! Keeps the blocks of a run that has no folder, so that a later run can go on from them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde_json::json;

use super::{InMemory, Manifest};
use crate::simulation::RunKey;

/// The most bytes that are kept of finished work. If a study is stopped, the finished cells that
/// did not fit are computed again.
const MOST_FINISHED_BYTES: usize = 256 << 20;

/// Holds the work of the runs that it is given to. Its clones share that work.
#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<Stores>>);

#[derive(Default)]
struct Stores {
    by_instance: HashMap<RunKey, Arc<InMemory>>,
    finished_bytes: usize,
}

impl Memory {
    fn stores(&self) -> MutexGuard<'_, Stores> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn store_for(&self, manifest: &Manifest) -> Arc<InMemory> {
        self.stores().by_instance.entry(key_of(manifest)).or_default().clone()
    }

    /// Notes that all paths of the manifest are summarised, and drops its blocks if there is no
    /// room to keep them.
    pub(crate) fn finish(&self, manifest: &Manifest) {
        let bytes = self.store_for(manifest).bytes();
        let mut stores = self.stores();
        if stores.finished_bytes + bytes <= MOST_FINISHED_BYTES {
            stores.finished_bytes += bytes;
        } else {
            stores.by_instance.remove(&key_of(manifest));
        }
    }
}

/// Identifies a manifest's store. The key includes the problem's sizes, which the digest of a data
/// set does not see.
fn key_of(manifest: &Manifest) -> RunKey {
    let problem = &manifest.outline.problem;
    RunKey::new(&manifest.instance, &json!([problem.dimension, problem.rows]))
}

impl std::fmt::Debug for Memory {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Memory").finish_non_exhaustive()
    }
}
