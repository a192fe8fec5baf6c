//! Refuses jobs that are too long or too large to begin.

use std::path::Path;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_base::phrase::{count, counted, duration};

use super::Options;
use crate::experiment::plan::Plan;
use crate::prediction::{Space, Storage};

/// A run that would draw more gradients than this, one by one, needs `--allow-long`.
const LONG_RUN: f64 = 1e14;

pub struct Length {
    pub one_by_one: f64,
    pub can_aggregate: bool,
}

impl Length {
    pub fn of(plan: &Plan) -> Self {
        let can_aggregate = plan.problem.draws_in_aggregate().is_some();
        Self { one_by_one: plan.one_by_one(), can_aggregate }
    }

    /// Refuses a run that is too long, unless the options allow it. `seconds` estimates its time on
    /// that number of `threads`, for the message.
    pub fn check(
        &self,
        origin: &str,
        options: &Options,
        threads: usize,
        seconds: impl FnOnce() -> f64,
    ) -> Result<()> {
        if options.allow_long || self.one_by_one <= LONG_RUN {
            return Ok(());
        }
        let aggregate = "set `sampling = \"aggregate\"` in [problem], which draws a batch of \
                         any size at once; ";
        Err(Error::Input(format!(
            "{origin}: this would draw {} gradients one by one, more than {LONG_RUN:e}, and take \
             about {} on {}; {}stop earlier, or add --allow-long",
            count(self.one_by_one),
            duration(seconds()),
            counted(threads, "thread"),
            if self.can_aggregate { aggregate } else { "" }
        )))
    }
}

pub fn space_of(plan: &Plan, options: &Options, threads: usize) -> Space {
    let shards = options.shards();
    let storage = if options.out.is_some() { Storage::Folder { shards } } else { Storage::Memory };
    Space::of(plan, threads, storage)
}

pub fn check_space(
    space: &Space,
    origin: &str,
    folder: Option<&Path>,
    monitor: &Monitor,
) -> Result<()> {
    let warnings =
        space.check(folder).map_err(|cause| Error::Input(format!("{origin}: {cause}")))?;
    warnings.iter().for_each(|warning| monitor.warn(warning));
    Ok(())
}
