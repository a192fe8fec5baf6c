//! A block that a thread is working on, with the path that is under way.

use std::ops::Range;
use std::time::{Duration, Instant};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_engine::iteration::Batch;

use super::path::Path;
use super::{Block, BlockId, BlockQueue, End, Outcome};
use crate::experiment::plan::{Plan, PlannedRun};

/// A finished block that took longer than this is flushed through to the disk, so that it survives
/// a power cut.
const DEAR: Duration = Duration::from_secs(2);

/// The bytes that the last states of all an experiment's paths may take. They are kept so that
/// `stop` can be raised later.
const ROOM_FOR_ENDS: u64 = 128 << 20;

/// A last state of up to this many bytes is kept however quickly its path was computed.
const SMALL_END: u64 = 1 << 20;

/// Storing a byte takes about as long as one or two units of a [`Workload`]. So a path that did
/// this many units for each byte of its last state spends about a tenth more on keeping that state.
///
/// [`Workload`]: gradtrack_model::problem::Workload
const WORK_PER_KEPT_BYTE: f64 = 12.0;

pub struct Task<'a> {
    plan: &'a Plan,
    run: &'a PlannedRun,
    pub id: BlockId,
    paths: Range<u64>,
    pub block: Block,
    path: Option<Path<'a>>,
    keeps_ends: bool,
    began: Instant,
    /// When the block was last stored, or else when it was taken from the queue.
    pub saved: Instant,
    /// Whether the block has changed since then.
    has_changed: bool,
}

impl<'a> Task<'a> {
    pub fn new(
        (plan, run): (&'a Plan, &'a PlannedRun),
        id: BlockId,
        paths: Range<u64>,
        block: Block,
        keeps_ends: bool,
    ) -> Self {
        // A stored block with more paths than are wanted starts afresh, since its sums cannot be
        // taken apart.
        let fits = block.paths_done() <= paths.end - paths.start;
        let (block, began) = (if fits { block } else { Block::default() }, Instant::now());
        let mut task = Self {
            plan,
            run,
            id,
            paths,
            block,
            path: None,
            keeps_ends,
            began,
            saved: began,
            has_changed: false,
        };
        // Paths that had diverged need no work to reach a later stop, but the block must still be
        // stored under that stop.
        task.has_changed = task.is_done();
        task
    }

    pub fn is_done(&self) -> bool {
        self.next_index() == self.paths.end
    }

    fn next_index(&self) -> u64 {
        self.paths.start + self.block.paths_done()
    }

    /// The path that is under way. If there is none, the block's next path is started or resumed.
    pub fn path(&mut self, monitor: &'a Monitor) -> Result<&mut Path<'a>> {
        self.has_changed = true;
        let index = self.next_index();
        match &mut self.path {
            Some(path) => Ok(path),
            place => Ok(place.insert(Path::new(
                self.plan,
                self.run,
                monitor,
                index,
                self.block.unfinished.take(),
            )?)),
        }
    }

    /// The error with which the problem has paused the path under way, if it has.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.path.as_mut()?.take_failure()
    }

    /// The iteration that the block's next path has reached, where a path under way counts as
    /// furthest of all. Returns `None` if the block is done, or if it is being extended, since the
    /// path then lacks its whole curve.
    pub fn lead(&self) -> Option<u64> {
        let stored = self.block.unfinished.as_ref().map_or(0, |path| path.iteration);
        let has_whole_curve = self.block.extension.is_none() && !self.is_done();
        has_whole_curve.then_some(if self.path.is_some() { u64::MAX } else { stored })
    }

    /// Takes the outcome of the path under way, if that has ended. Its last state is kept if it
    /// fits the room of a block with this many `paths`.
    pub fn take_outcome(&mut self, paths: u64) -> Option<Outcome> {
        let path = self.path.take_if(|path| path.has_ended())?;
        Some(path.outcome(|curve_bytes| self.room(curve_bytes, paths)))
    }

    fn room(&self, curve_bytes: usize, paths: u64) -> usize {
        if self.keeps_ends { room_for_end(self.plan, self.run, curve_bytes, paths) } else { 0 }
    }

    /// Adds the path under way to the block if it has ended. Returns the number of gradients that
    /// it drew one by one, or 0 if it has not ended.
    pub fn add_ended_path(&mut self) -> u64 {
        let Some(mut outcome) = self.take_outcome(self.paths.end - self.paths.start) else {
            return 0;
        };
        let end = outcome.end.take();
        self.add(&outcome, end);
        outcome.one_by_one
    }

    /// Completes the block by giving each of its remaining paths the same outcome.
    pub fn fill_with(&mut self, outcome: &Outcome) {
        let room =
            self.room(size_of_val(outcome.curve.values()), self.paths.end - self.paths.start);
        let end =
            outcome.end.as_ref().filter(|_| outcome.has_diverged || outcome.end_bytes <= room);
        while !self.is_done() {
            self.block.unfinished = None;
            self.add(outcome, end.cloned());
        }
    }

    fn add(&mut self, outcome: &Outcome, end: Option<End>) {
        if self.next_index() == 0 && !outcome.has_diverged {
            self.block.final_iterates = outcome.last_iterates.values().to_vec();
        }
        self.block.add_path(&outcome.curve, outcome.has_diverged, end);
        self.has_changed = true;
    }

    /// Stores the block as far as it has got. Scoring the waiting rows can end the path under way,
    /// so this returns the same count as [`add_ended_path`](Self::add_ended_path).
    pub fn save(&mut self, queue: &impl BlockQueue, monitor: &Monitor) -> Result<u64> {
        let mut one_by_one = 0;
        if std::mem::take(&mut self.has_changed) {
            self.path.iter_mut().for_each(Path::score_all);
            one_by_one = self.add_ended_path();
            let is_dear =
                if self.is_done() { self.began.elapsed() > DEAR } else { !monitor.is_stopped() };
            monitor.while_storing(|| {
                let Some(path) = &mut self.path else {
                    return queue.keep(self.id, &self.block, is_dear);
                };
                self.block.unfinished = path.snapshot();
                let kept = queue.keep(self.id, &self.block, is_dear);
                self.block.unfinished = None;
                kept
            })?;
        }
        self.saved = Instant::now();
        Ok(one_by_one)
    }
}

/// The bytes that a path's last state may take. This is the path's share of `ROOM_FOR_ENDS`, or its
/// share of what its block's curves take anyway, whichever is larger.
pub fn room_for_end(
    plan: &Plan,
    run: &PlannedRun,
    curve_bytes: usize,
    paths_in_block: u64,
) -> usize {
    let share = ROOM_FOR_ENDS / (plan.paths * plan.runs.len() as u64);
    share.min(bytes_worth_keeping(plan, run)).max(curve_bytes as u64 / paths_in_block) as usize
}

/// The largest last state that is worth its time in writing. Every run pays for that, while only a
/// run whose stop is raised would pay for computing the path again.
fn bytes_worth_keeping(plan: &Plan, run: &PlannedRun) -> u64 {
    let workload = plan.problem.workload();
    if workload.is_guess || run.method.rule().is_none() {
        return u64::MAX;
    }
    let iterations = run.timeline.last_iteration() as f64;
    let of_gradients = match run.batch == Batch::Exact {
        true => iterations * workload.exact_gradient as f64,
        false => run.timeline.gradients_by(u64::MAX) * workload.per_sample as f64,
    };
    let of_mixing = iterations * (plan.network.stored_weights() * plan.problem.dimension()) as f64;
    let work = of_gradients * plan.network.agents() as f64 + of_mixing;
    ((work / WORK_PER_KEPT_BYTE) as u64).max(SMALL_END)
}
