//! Takes the same path of several runs through its iterations together, so that its samples are
//! drawn once and each pass over the data serves them all. The results are the same to the bit, so
//! the choice may depend on anything.

use std::sync::Arc;
use std::time::Instant;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::Monitor;
use gradtrack_engine::iteration::Batch;
use gradtrack_engine::rule::{Abreast, Lane, Runner};
use gradtrack_model::problem::total_rows;
use gradtrack_numeric::kernel::LANES;

use super::bundling::{largest_batch, least_lanes, shares_normals};
use super::pace::Pace;
use super::path::Path;
use crate::experiment::plan::{Plan, PlannedRun};

/// More runs than this gain little more from each other.
const MOST_SIBLINGS: usize = 2 * LANES;
/// The bytes that the states of all the runs may take, if their gradients are most of the work.
const MOST_BYTES: usize = 64 << 20;
/// The same where they are not. The states must then stay in the second-level cache.
const CACHED_BYTES: usize = 256 << 10;

/// Whether two runs of a plan are *siblings*: runs of one rule with the same batches, which differ
/// only in other numbers and so meet the same samples.
pub fn are_siblings(first: &PlannedRun, second: &PlannedRun) -> bool {
    let rules = first.method.rule().zip(second.method.rule());
    rules.is_some_and(|(first, second)| Arc::ptr_eq(&first.definition, &second.definition))
        && first.batch == second.batch
}

/// The most runs like this one that are quicker together than one by one, itself included.
pub fn most_siblings(plan: &Plan, run: &PlannedRun) -> usize {
    let (Some(rule), problem) = (run.method.rule(), &*plan.problem) else { return 1 };
    let is_exact = run.batch == Batch::Exact;
    // Steps on sparse rows have a way of their own, which rounds differently.
    if problem.may_fail() || (problem.sparse_rows().is_some() && !is_exact) {
        return 1;
    }
    let (agents, dimension, workload) = (problem.agents(), problem.dimension(), problem.workload());
    let values = rule.program.values(agents, dimension, total_rows(problem).unwrap_or(0));
    let batch = largest_batch(run);
    let is_bundled = least_lanes(plan, run).is_some_and(|least| plan.paths >= least as u64);
    let of_agent = if is_exact { workload.exact_gradient } else { workload.batch(batch) };
    let bytes = if is_bundled && !plan.is_deterministic(run) {
        // Bundles can share only their normals, and hold each of their eight states twice.
        if shares_normals(plan, run) { MOST_BYTES / (2 * LANES) } else { 0 }
    } else if of_agent.saturating_mul(agents as u64) >= values as u64 / 2 {
        // Gradients are most of the work, so sharing them makes up for states outside the cache.
        MOST_BYTES
    } else if total_rows(problem).is_none() {
        // Cheap samples still share their normals, while cheap rows have nothing to share.
        CACHED_BYTES
    } else {
        0
    };
    (bytes / (values * size_of::<f64>())).clamp(1, MOST_SIBLINGS)
}

impl<'a> Runner<'a> for &mut Path<'a> {
    #[inline]
    fn lane(&mut self) -> Lane<'_, 'a> {
        self.as_lane().expect("siblings are rules, and have started").0
    }
}

/// Advances `paths`, which have the same number in runs that are siblings, for as long as two of
/// them are left. Returns false if the deadline or a request to stop came first.
pub fn advance_abreast(
    mut paths: &mut [&mut Path],
    monitor: &Monitor,
    deadline: Instant,
) -> Result<bool> {
    if paths.len() < 2 {
        return Ok(true);
    }
    paths.iter_mut().try_for_each(|path| path.make_start())?;
    let mut pace = Pace::new(paths[0].plan, monitor, deadline);
    let mut abreast = Abreast::default();
    loop {
        // Stored paths may have got to different iterations. Those that are behind catch up first.
        paths.sort_unstable_by_key(|path| path.iteration());
        let left = paths.partition_point(|path| path.iteration().is_none());
        let is_in_time =
            pace.may_go_on(|| paths.iter_mut().for_each(|path| path.report_progress()));
        let (ended, going) = paths.split_at_mut(left);
        ended.iter_mut().for_each(|path| path.report_progress());
        paths = going;
        if paths.len() < 2 || !is_in_time {
            return Ok(is_in_time);
        }
        let behind = paths.partition_point(|path| path.iteration() == paths[0].iteration());
        if !iterate(&mut paths[..behind], &mut abreast, &mut pace)? {
            return Ok(false);
        }
    }
}

/// Takes the `paths` through one iteration, and returns false if it had to be undone.
fn iterate(paths: &mut [&mut Path], abreast: &mut Abreast, pace: &mut Pace) -> Result<bool> {
    let count = paths.len();
    let mut is_long = false;
    for path in &mut *paths {
        is_long |= path.begin_iteration(count)?;
    }
    paths.iter_mut().for_each(|path| path.allow_undoing(is_long));
    abreast.play(paths);
    let mut is_whole = true;
    for path in paths {
        is_whole &= path.end_iteration(pace)?;
    }
    Ok(is_whole)
}
