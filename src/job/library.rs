//! The jobs as the library offers them.

use std::path::Path;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::Monitor;

use super::report::read_results;
use super::study::{Keep, read_study, run_study};
use super::{Alone, Crew, Options, run, thread_pool};
use crate::experiment::plan::{Document, Experiment, StudyPlan};
use crate::experiment::study::Study;
use crate::results::Results;

impl Experiment {
    /// Checks the experiment, runs every path, and summarises them. Nothing is printed.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) before any sampling, if the experiment or the folder
    /// cannot be used. A run that diverges is a result, not an error.
    pub fn run(&self, options: &Options) -> Result<Results> {
        let crew = Alone(thread_pool(options.threads)?);
        let document = crew.reading(|fetch| Document::read(self, fetch))?;
        let (results, _timing) = run(&document, options, &crew)?;
        Ok(results)
    }

    /// As [`run`](Self::run), for an experiment with a `[sweep]`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) before any sampling, if any cell cannot be used.
    pub fn run_study(&self, options: &Options) -> Result<Study> {
        let crew = Alone(thread_pool(options.threads)?);
        let plan = StudyPlan::new(crew.reading(|fetch| Document::read(self, fetch))?)?;
        let (study, _timing) = run_study(plan, options, &crew, Keep::Whole)?;
        Ok(study)
    }
}

impl Study {
    /// Reads the results of every cell in a study's folder, as [`Results::open`] does.
    ///
    /// # Errors
    /// If the folder holds no study, or that of a newer release.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        read_study(folder.as_ref(), &Monitor::default())
    }
}

impl Results {
    /// Reads the results in a folder. If the run was stopped, they are those of the finished paths.
    /// While a run is on its way to a raised `stop`, they are those of the earlier stop.
    ///
    /// # Errors
    /// If the folder holds no results, or those of a newer release.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        read_results(folder.as_ref(), &Monitor::default())
    }
}
