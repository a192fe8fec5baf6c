//! How a job is run.

use std::path::{Path, PathBuf};
use std::time::Duration;

use gradtrack_base::monitor::Monitor;

use crate::store::{Memory, Shard};

/// How to run an experiment. None of this changes its results.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) out: Option<PathBuf>,
    pub(crate) threads: Option<usize>,
    pub(crate) overwrite: bool,
    pub(crate) allow_long: bool,
    pub(crate) monitor: Option<Monitor>,
    pub(crate) shard: Option<Shard>,
    pub(crate) save_every: Duration,
    /// A further folder that may keep x*.
    pub(crate) also_recall: Option<PathBuf>,
    /// Keeps the work of a run that has no folder.
    pub(crate) memory: Option<Memory>,
}

impl Default for Options {
    /// By default a job runs in memory, on every core that it is allotted.
    fn default() -> Self {
        Self {
            out: None,
            threads: None,
            overwrite: false,
            allow_long: false,
            monitor: None,
            shard: None,
            save_every: Duration::from_secs(60),
            also_recall: None,
            memory: None,
        }
    }
}

impl Options {
    /// Writes the results, figures and report to a folder, and stores work there as it is done,
    /// so that the same call goes on where it stopped.
    pub fn out(self, folder: impl AsRef<Path>) -> Self {
        Self { out: Some(folder.as_ref().to_owned()), ..self }
    }

    /// The number of threads.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Whether to remove gradtrack's own files from the folder first.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Whether to allow more than 1e14 gradients drawn one by one.
    pub fn allow_long(self, allow_long: bool) -> Self {
        Self { allow_long, ..self }
    }

    /// Reports progress, notes and warnings to `monitor`, which can also stop the run.
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Self { monitor: Some(monitor.clone()), ..self }
    }

    /// The caller's monitor, or one that nobody watches.
    pub(crate) fn monitor_or_default(&self) -> Monitor {
        self.monitor.clone().unwrap_or_default()
    }

    /// How many jobs share the paths.
    pub(crate) fn shards(&self) -> usize {
        self.shard.map_or(1, |shard| shard.count)
    }
}
