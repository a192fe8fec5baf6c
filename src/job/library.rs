//! The jobs as the library offers them.

use std::path::Path;

use super::report::read_results;
use super::{Options, run, thread_pool};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::plan::{Experiment, Surroundings, resolve_in};
use crate::results::Results;
use crate::store::recall_optimum;
use crate::text::read_from_disk;

impl Experiment {
    /// Checks the experiment, runs every path, and summarises them. Nothing is printed.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) before any sampling, if the experiment or the folder
    /// cannot be used. A run that diverges is a result, not an error.
    pub fn run(&self, options: &Options) -> Result<Results> {
        let pool = thread_pool(options.threads)?;
        let monitor = &options.monitor.clone().unwrap_or_default();
        let recall = |_: &Path, key: &str| recall_optimum(options.out.as_ref()?, key);
        let plan = pool.install(|| {
            resolve_in(self, Surroundings { fetch: &read_from_disk, monitor, recall: &recall })
        })?;
        Ok(run(&plan, options, &pool, |workers, queue| workers.drain(queue))?.0)
    }
}

impl Results {
    /// Reads the results in a folder; those of the finished paths, if the run was stopped.
    /// While a run is on its way to a raised `stop`, they are those of the earlier one.
    ///
    /// # Errors
    /// If the folder holds no results, or those of a newer release.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        read_results(folder.as_ref(), &Monitor::default())
    }
}
