//! Running a plan: refusals first, then the paths that are missing, then the summary.

use std::time::Instant;

use rayon::ThreadPool;
use serde::Serialize;

use super::Options;
use super::folder::Folder;
use super::manifest::Manifest;
use super::outputs::{write_results, write_timing};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::phrase::{count, counted, duration};
use crate::plan::Plan;
use crate::report::FigureFormat;
use crate::report::findings::incompleteness;
use crate::results::Results;
use crate::simulation::{Effort, InMemory, Queue, Store, Workers};

/// Gradients drawn one by one beyond which a run must be asked for.
const LONG_RUN: f64 = 1e14;
const MAX_THREADS: usize = 4096;

/// The contents of `timing.json`: all that may differ between two runs of one experiment.
#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    pub seconds: f64,
    pub sampled_gradients: u64,
    pub gradients_per_second: f64,
    pub threads: usize,
    pub simd: &'static str,
}

impl Timing {
    pub fn new(seconds: f64, effort: Effort) -> Self {
        let gradients_per_second = effort.one_by_one as f64 / seconds.max(1e-9);
        Self {
            seconds,
            sampled_gradients: effort.one_by_one,
            gradients_per_second,
            threads: effort.threads,
            simd: Kernel::active().name(),
        }
    }
}

pub fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    if let Some(threads) = threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
        return Err(Error::Input(format!(
            "--threads is {threads}, but must be from 1 to {MAX_THREADS}; leave it out to use every core"
        )));
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|cause| {
        Error::Failure(format!("threads could not be started: {cause}; lower --threads"))
    })
}

fn refuse_if_long(plan: &Plan, threads: usize) -> Result<()> {
    if plan.one_by_one() <= LONG_RUN {
        return Ok(());
    }
    let aggregate = crate::problem::Regression::of(&*plan.problem).map(|_| "set `sampling = \"aggregate\"` in [problem], which draws a batch of any size at once; ");
    Err(Error::Input(format!(
        "{}: this would draw {} gradients one by one, more than {LONG_RUN:e}, and take about {} on {}; {}stop earlier, or add --allow-long",
        plan.origin,
        count(plan.one_by_one()),
        duration(crate::analysis::estimated_seconds(plan, threads)),
        counted(threads, "thread"),
        aggregate.unwrap_or_default()
    )))
}

/// `drain` empties the queue, alone or with other ranks. A shard's results are those of its own
/// paths, and are not written.
pub fn run(
    plan: &Plan,
    options: &Options,
    pool: &ThreadPool,
    drain: impl FnOnce(&Workers, &Queue) -> Result<Effort>,
) -> Result<(Results, Timing)> {
    let monitor = &options.monitor.clone().unwrap_or_default();
    if !options.allow_long {
        refuse_if_long(plan, pool.current_num_threads())?;
    }
    let mut manifest = Manifest::of(plan, options.shard);
    let folder = options
        .out
        .as_ref()
        .map(|path| Folder::claim(path, &manifest, options.overwrite, monitor))
        .transpose()?;
    let (curves, notices) = pool.install(|| crate::analysis::exact_curves(plan));
    notices.notes.iter().for_each(|note| monitor.note(note));
    notices.warnings.iter().for_each(|warning| monitor.warn(warning));
    manifest.set_exact_curves(curves.into_iter().map(|curve| curve.map(|curve| curve.error_rms)));

    let in_memory = InMemory::default();
    let store = folder.as_ref().map_or(&in_memory as &dyn Store, |folder| folder);
    let queue = Queue::new(plan, store, options.shard);
    if let Some(folder) = &folder {
        folder.write_manifest(&manifest)?;
        folder.warn_of_damage(monitor, "will be computed again");
    }
    if queue.stored_paths + queue.begun_paths > 0 {
        let begun = if queue.begun_paths > 0 {
            format!(", and {} begun", queue.begun_paths)
        } else {
            String::new()
        };
        monitor.note(format!(
            "resuming: {} of {} paths are already stored{begun}",
            queue.stored_paths, queue.wanted_paths
        ));
    }

    monitor.begin(queue.gradients);
    let began = Instant::now();
    let effort = drain(&Workers { plan, pool, monitor, save_every: options.save_every }, &queue);
    monitor.end();
    let timing = Timing::new(began.elapsed().as_secs_f64(), effort?);
    let results = pool.install(|| manifest.summarise(store));
    if let Some(folder) = &folder {
        write_timing(&folder.path, &timing)?;
        if options.shard.is_none() {
            if incompleteness(&results).is_some() {
                return Err(Error::Failure(format!(
                    "{}: stored work was removed or damaged during the run; repeat the command to compute it again",
                    folder.path.display()
                )));
            }
            pool.install(|| write_results(&folder.path, &results, &[FigureFormat::Svg]))?;
        }
    }
    Ok((results, timing))
}
