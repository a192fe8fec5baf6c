//! Running a plan: refusals first, then the paths that are missing, then the summary.

use std::time::Instant;

use rayon::ThreadPool;

use super::outputs::{write_results, write_timing};
use super::survey::recomputing;
use super::{Options, Queue, Timing};
use crate::analysis::{Examination, Examiner, Space, Storage, estimated_seconds};
use crate::error::{Error, Result};
use crate::machine::default_threads;
use crate::monitor::Monitor;
use crate::phrase::{count, counted, duration};
use crate::plan::Plan;
use crate::report::FigureFormat;
use crate::report::findings::incompleteness;
use crate::results::Results;
use crate::simulation::{Effort, Workers};
use crate::store::{Folder, InMemory, Manifest, Store, keep_optimum};

/// Gradients drawn one by one beyond which a run must be asked for.
const LONG_RUN: f64 = 1e14;
const MAX_THREADS: usize = 4096;

pub fn thread_pool(threads: Option<usize>) -> Result<ThreadPool> {
    if let Some(threads) = threads.filter(|threads| !(1..=MAX_THREADS).contains(threads)) {
        return Err(Error::Input(format!(
            "--threads is {threads}, but must be from 1 to {MAX_THREADS}; leave it out to use \
             every core"
        )));
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or_else(default_threads))
        .build();
    pool.map_err(|cause| {
        Error::Failure(format!("threads could not be started: {cause}; lower --threads"))
    })
}

fn refuse_if_long(plan: &Plan, examiner: &Examiner, threads: usize) -> Result<()> {
    if plan.one_by_one() <= LONG_RUN {
        return Ok(());
    }
    let aggregate = plan.problem.draws_in_aggregate().map(|_| {
        "set `sampling = \"aggregate\"` in [problem], which draws a batch of any size at once; "
    });
    Err(Error::Input(format!(
        "{}: this would draw {} gradients one by one, more than {LONG_RUN:e}, and take about {} \
         on {}; {}stop earlier, or add --allow-long",
        plan.origin,
        count(plan.one_by_one()),
        duration(estimated_seconds(plan, examiner, threads)),
        counted(threads, "thread"),
        aggregate.unwrap_or_default()
    )))
}

fn check_space(plan: &Plan, options: &Options, threads: usize, monitor: &Monitor) -> Result<()> {
    let shards = options.shard.map_or(1, |shard| shard.count);
    let storage = if options.out.is_some() { Storage::Folder { shards } } else { Storage::Memory };
    let warnings = Space::of(plan, threads, storage).check(options.out.as_deref());
    let warnings = warnings.map_err(|cause| Error::Input(format!("{}: {cause}", plan.origin)))?;
    warnings.iter().for_each(|warning| monitor.warn(warning));
    Ok(())
}

/// Gives the manifest its exact curves, and tells the user what they show.
fn examine(
    examiner: &Examiner,
    earlier: Vec<Examination>,
    manifest: &mut Manifest,
    monitor: &Monitor,
) -> Result<()> {
    let examinations = examiner.examine(earlier, monitor);
    if monitor.is_stopped() {
        return Err(Error::Interrupted);
    }
    let notices = examiner.notices_of(&examinations);
    notices.all_notes().iter().for_each(|note| monitor.note(note));
    notices.warnings.iter().for_each(|warning| monitor.warn(warning));
    manifest.set_examinations(examinations);
    Ok(())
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
    let examiner = pool.install(|| Examiner::new(plan));
    if !options.allow_long {
        refuse_if_long(plan, &examiner, pool.current_num_threads())?;
    }
    check_space(plan, options, pool.current_num_threads(), monitor)?;
    let mut manifest = Manifest::of(plan, options.shard);
    let mut folder = match &options.out {
        Some(path) => Some(Folder::claim(path, &mut manifest, options.overwrite, monitor)?),
        None => None,
    };
    if let Some((folder, solved)) = folder.as_ref().zip(plan.solved.as_ref()) {
        keep_optimum(&folder.path, solved)?;
    }
    let earlier = folder.as_mut().map(|folder| std::mem::take(&mut folder.examinations));
    pool.install(|| examine(&examiner, earlier.unwrap_or_default(), &mut manifest, monitor))?;

    let in_memory = InMemory::default();
    let on_disk = folder.as_ref().map(|folder| folder.blocks(&manifest));
    let store = on_disk.as_ref().map_or(&in_memory as &dyn Store, |blocks| blocks);
    let queue = pool.install(|| Queue::new(plan, &manifest, store));
    if let Some((folder, blocks)) = folder.as_ref().zip(on_disk.as_ref()) {
        folder.write_manifest(&manifest)?;
        blocks.warn_of_damage(monitor, "will be computed again");
        if folder.has_only_shorter_results {
            monitor.note(recomputing("every path", "the folder has no store"));
        }
    }
    queue.survey.notes().iter().for_each(|note| monitor.note(note));

    let keeps_ends = folder.is_some();
    let workers = Workers { plan, pool, monitor, save_every: options.save_every, keeps_ends };
    monitor.begin(queue.gradients);
    let began = Instant::now();
    let effort = drain(&workers, &queue);
    monitor.end();
    let timing = Timing::new(began.elapsed().as_secs_f64(), effort?);
    let results = pool.install(|| queue.results());
    if let Some(folder) = &folder {
        folder.check_still_held()?;
        write_timing(&folder.path, &timing)?;
        // A shard cannot know that the others are whole, so it keeps its shorter work.
        if options.shard.is_none() {
            pool.install(|| write_whole(folder, &results))?;
            folder.remove_shorter(&mut manifest)?;
        }
    }
    Ok((results, timing))
}

fn write_whole(folder: &Folder, results: &Results) -> Result<()> {
    if incompleteness(results).is_some() {
        return Err(Error::Failure(format!(
            "{}: stored work was removed or damaged during the run; repeat the command to compute \
             it again",
            folder.path.display()
        )));
    }
    write_results(&folder.path, results, &[FigureFormat::Svg])
}
