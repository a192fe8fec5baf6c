//! Takes paths through their iterations side by side, as a bundle with one path in each SIMD lane,
//! where that is quicker than one by one. The results are the same to the bit, so the choice may
//! depend on anything.

use std::time::Instant;

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_engine::metric::{Moment, Observer, Scorer};
use gradtrack_engine::rule::Bundle;
use gradtrack_model::problem::total_rows;
use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::random::share_normals;

use super::pace::Pace;
use super::path::{Path, blame, is_long};
use crate::experiment::plan::{Plan, PlannedRun};

/// If the registers of eight paths take more bytes than this, cache misses cost more than the lanes
/// gain.
const MOST_BYTES: u64 = 8 << 20;
/// The largest batch that is worth bundling. Larger batches fill the lanes with their own samples.
const MOST_BATCH: u64 = 32;
/// The largest dimension that counts as a short row. Longer rows fill the lanes well enough by
/// themselves in sums and mixing.
const SHORT_ROW: usize = 12;
/// Coin flips in a rule can give the lanes different tapes of operations. A bundle is slow if an
/// average iteration has more different tapes than this.
const MOST_TAPES: i64 = 3;
/// A bundle gives up once the tapes beyond `MOST_TAPES`, summed over its iterations, pass this
/// number.
const PATIENCE: i64 = 200;
/// The bundles of several runs take turns after about this many normals, which the first of them
/// makes and the others copy.
const NORMALS_PER_TURN: u64 = 1 << 16;
/// Shorter turns would spend more on forming the bundles than they save.
const LEAST_TURN: u64 = 16;

/// The fewest paths of this run that are quicker side by side than one by one, or `None` if even
/// eight are not.
///
/// A bundle takes about as long as three paths if all its work is done in lanes, and as long as six
/// or seven if some of it is done path by path.
pub fn least_lanes(plan: &Plan, run: &PlannedRun) -> Option<usize> {
    let (program, problem) = (&run.method.rule()?.program, &*plan.problem);
    let (agents, dimension) = (problem.agents(), problem.dimension());
    let values = program.values(agents, dimension, total_rows(problem).unwrap_or(0));
    let batch = largest_batch(run);
    let oracle = problem.in_lanes().filter(|_| run.batch.growths().len() == 1);
    // The problem's matrices are read once for all lanes, which makes up for registers that are as
    // large as those matrices.
    let most_bytes = oracle.as_ref().map_or(0, |_| problem.workload().bytes).max(MOST_BYTES);
    if (values * LANES * size_of::<f64>()) as u64 > most_bytes
        || batch > MOST_BATCH
        || plan.conditions(run).has_sleepers()
        || problem.may_fail()
        || problem.sparse_rows().is_some()
    {
        return None;
    }
    let draws_in_lanes =
        oracle.is_some_and(|oracle| oracle.draws_singly(batch) || oracle.shares_products(batch));
    let is_small = batch < LANES as u64;
    if draws_in_lanes && is_small && program.stays_in_lanes(plan.network.links.are_fixed()) {
        return Some(4);
    }
    (draws_in_lanes || (is_small && dimension <= SHORT_ROW)).then_some(7)
}

pub fn largest_batch(run: &PlannedRun) -> u64 {
    run.timeline.batch.iter().flatten().copied().max().unwrap_or(0)
}

/// Whether the bundles of this run draw normals for all lanes at once, which those of its siblings
/// can copy.
pub fn shares_normals(plan: &Plan, run: &PlannedRun) -> bool {
    let has_fixed_links = plan.network.links.are_fixed();
    run.method.rule().is_some_and(|rule| rule.program.stays_in_lanes(has_fixed_links))
        && plan.problem.in_lanes().is_some_and(|oracle| oracle.draws_singly(largest_batch(run)))
}

/// Advances each run's paths in bundles of at least `least`, for as long as that saves time. The
/// paths of a run must lie together, and the runs must be siblings. Returns false if the deadline
/// or a request to stop came first.
pub fn advance_together(
    paths: &mut [&mut Path],
    least: usize,
    monitor: &Monitor,
    deadline: Instant,
) -> Result<bool> {
    let of_runs = paths.chunk_by_mut(|first, second| std::ptr::eq(first.run, second.run));
    let mut runs: Vec<_> = of_runs.filter(|paths| paths.len() >= least).collect();
    for paths in &mut runs {
        paths.iter_mut().try_for_each(|path| path.make_start())?;
    }
    let together = Together { least, monitor, deadline };
    // Paths that are too few for a bundle stay behind, so they must not decide where a turn ends.
    while let Some(behind) =
        runs.iter_mut().filter_map(|paths| together.next_bundle(paths)?[0].iteration()).min()
    {
        let Path { plan, run, .. } = *runs[0][0];
        let until = if runs.len() == 1 { u64::MAX } else { behind + turn(plan, run) };
        let mut pauses = Vec::with_capacity(runs.len());
        share_normals(runs.iter_mut(), |paths| pauses.push(together.advance(paths, until)));
        let pauses = pauses.into_iter().collect::<Result<Vec<Pause>>>()?;
        // A turn may be too short for a bundle to look at the clock itself.
        if pauses.contains(&Pause::Called) || Instant::now() > deadline {
            return Ok(false);
        }
        let mut pauses = pauses.into_iter();
        runs.retain(|_| pauses.next() == Some(Pause::TurnEnded));
    }
    Ok(true)
}

/// The iterations in one turn of a bundle of this run.
pub fn turn(plan: &Plan, run: &PlannedRun) -> u64 {
    (NORMALS_PER_TURN / LANES as u64 / normals_per_iteration(plan, run)).max(LEAST_TURN)
}

/// About the most normals that one path of a streaming problem draws in an iteration.
pub fn normals_per_iteration(plan: &Plan, run: &PlannedRun) -> u64 {
    let per_sample_of_all = plan.network.agents() * (plan.start.columns() + 1);
    largest_batch(run).max(1).saturating_mul(per_sample_of_all as u64)
}

/// Why a bundle stopped advancing.
#[derive(PartialEq)]
enum Pause {
    PathEnded,
    TurnEnded,
    Unprofitable,
    /// The deadline passed, or the job was asked to stop.
    Called,
}

struct Together<'a> {
    least: usize,
    monitor: &'a Monitor,
    deadline: Instant,
}

impl Together<'_> {
    /// The earliest group of one run's `paths` that are at one iteration, and enough for a bundle.
    /// Stored paths may have got to different iterations.
    fn next_bundle<'g, 'p, 'a>(
        &self,
        paths: &'g mut [&'p mut Path<'a>],
    ) -> Option<&'g mut [&'p mut Path<'a>]> {
        paths.sort_by_key(|path| (path.iteration(), path.index));
        let mut groups = paths.chunk_by_mut(|a, b| a.iteration() == b.iteration());
        groups.find(|group| group.len() >= self.least && group[0].iteration().is_some())
    }

    /// Advances the `paths` of one run in bundles, up to the iteration `until`.
    fn advance(&self, paths: &mut [&mut Path], until: u64) -> Result<Pause> {
        loop {
            let Some(group) = self.next_bundle(paths) else { return Ok(Pause::Unprofitable) };
            match self.advance_bundle(group, until)? {
                Pause::PathEnded => {}
                pause => return Ok(pause),
            }
        }
    }

    /// Advances `paths` as one bundle until it has to pause, or reaches the iteration `until`. They
    /// must all be at the same iteration.
    fn advance_bundle(&self, paths: &mut [&mut Path], until: u64) -> Result<Pause> {
        let (plan, run, monitor) = (paths[0].plan, paths[0].run, self.monitor);
        let (Some(rule), Some(mut iteration)) = (run.method.rule(), paths[0].iteration()) else {
            return Ok(Pause::Unprofitable);
        };
        let (lanes, mut scorers): (Vec<_>, Vec<_>) =
            paths.iter_mut().filter_map(|path| path.as_lane()).unzip();
        let count = scorers.len();
        let mut bundle = Bundle::new(lanes);
        let mut observer = plan.measured(run).observer(LANES);
        let workload = plan.problem.workload();
        let mut pace = Pace::new(plan, monitor, self.deadline);
        let mut recorded = &run.timeline.iteration[scorers[0].recorded()..];
        let (mut unreported, mut excess_tapes) = (0, 0);
        let pause = loop {
            if !pace.may_go_on(|| monitor.advance(std::mem::take(&mut unreported) as f64)) {
                break Pause::Called;
            }
            if iteration >= until {
                break Pause::TurnEnded;
            }
            let prepared = bundle.prepare(iteration + 1);
            let (gradients, operations) =
                prepared.map_err(|fault| blame(run, &rule.definition.describe(fault)))?;
            if is_long(plan, &workload, gradients) || excess_tapes > PATIENCE {
                break Pause::Unprofitable;
            }
            excess_tapes += bundle.play() as i64 - MOST_TAPES;
            iteration += 1;
            unreported += gradients;
            pace.count(gradients, LANES * operations.max(LANES));
            if iteration == recorded[0] {
                observer.observe(&Moment {
                    iteration,
                    scale: 1.0,
                    matrices: bundle.registers(),
                    has_tracker: rule.program.has_tracker,
                    own_numbers: &|lane| bundle.own_numbers(lane),
                })?;
                recorded = &recorded[1..];
                if recorded.is_empty()
                    || (observer.is_full() && pass_on(&mut observer, &mut scorers))
                {
                    break Pause::PathEnded;
                }
            }
        };
        pass_on(&mut observer, &mut scorers);
        bundle.disband();
        paths.iter_mut().for_each(|path| path.arrive_at(iteration, unreported / count as u128));
        Ok(pause)
    }
}

/// Passes the observer's records on to each path's scorer, and returns whether any path has
/// diverged.
fn pass_on(observer: &mut Observer, scorers: &mut [&mut Scorer]) -> bool {
    for (lane, scorer) in scorers.iter_mut().enumerate() {
        scorer.record_lane(observer, lane);
    }
    observer.clear();
    scorers.iter().any(|scorer| scorer.has_diverged())
}
