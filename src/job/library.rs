//! The jobs as the library offers them.

use std::path::Path;

use super::report::read_results;
use super::{Options, run, thread_pool};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::plan::{Experiment, resolve};
use crate::results::Results;

impl Experiment {
    /// Checks the experiment, runs every path, and summarises them. Nothing is printed.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) before any sampling, if the experiment or the folder
    /// cannot be used. A run that diverges is a result, not an error.
    pub fn run(&self, options: &Options) -> Result<Results> {
        let pool = thread_pool(options.threads)?;
        let plan = pool.install(|| resolve(self))?;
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
