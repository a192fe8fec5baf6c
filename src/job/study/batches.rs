//! Decides which cells run together as a batch. Small ones must, to keep the threads busy. Large
//! ones need not, and so have their reports sooner.

use std::collections::HashMap;
use std::ops::Range;

use gradtrack_base::host::memory_limit;
use xxhash_rust::xxh3::xxh3_64;

use crate::experiment::plan::Plan;
use crate::job::Options;
use crate::job::refusals::{Length, space_of};
use crate::prediction::{Space, moments_seconds, seconds_without_moments};
use crate::simulation::block_bounds;

/// The most cells in a batch. Each holds a lock file open, and some systems allow a process as few
/// as 256 open files.
const MOST_CELLS: usize = 100;
/// A batch with this many seconds and blocks of work for each thread wastes little time at its end.
const ENOUGH_SECONDS: f64 = 5.0;
const ENOUGH_BLOCKS: usize = 8;
/// Work that takes fewer seconds than this is quicker to do again than to make safe from a power
/// cut.
const DEAR_SECONDS: f64 = 2.0;

/// The space and the time that a cell will take.
pub struct Size {
    pub space: Space,
    pub length: Length,
    pub gradients: f64,
    /// The estimated time on one core.
    pub seconds: f64,
    /// The number of blocks that can be computed at the same time.
    blocks: usize,
    /// The bytes of its results that the study's figures need.
    kept: f64,
    /// A hash of the settings that its runs share. Two cells can be the same work, as when they
    /// differ only in their clock, or name two copies of one file.
    instance: u64,
    /// The first cell with the same work, whose stored paths this one takes over.
    pub twin: Option<usize>,
}

impl Size {
    pub fn of(plan: &Plan, options: &Options, threads: usize) -> Self {
        let blocks = block_bounds(plan.paths).len();
        let blocks_of = |run| if plan.is_deterministic(run) { 1 } else { blocks };
        let rows: usize = plan.runs.iter().map(|run| run.timeline.iteration.len()).sum();
        let targets = plan.epsilons.as_ref().map_or(0, Vec::len);
        Self {
            space: space_of(plan, options, threads),
            length: Length::of(plan),
            gradients: plan.gradients(),
            seconds: seconds_without_moments(plan, 1),
            blocks: plan.runs.iter().map(blocks_of).sum(),
            kept: (80 * rows
                + (4000 + 120 * targets) * plan.runs.len()
                + 8 * plan.problem.dimension()) as f64,
            instance: xxh3_64(plan.identity.to_string().as_bytes()),
            twin: None,
        }
    }

    pub fn is_dear(&self) -> bool {
        self.seconds > DEAR_SECONDS
    }
}

/// Gives each cell that repeats an earlier one's work its twin, and counts no gradients for it.
/// This applies only to cells that will be stored.
pub fn find_twins(cells: &mut [Size]) {
    let mut firsts = HashMap::new();
    for (position, cell) in cells.iter_mut().enumerate() {
        cell.twin = Some(*firsts.entry(cell.instance).or_insert(position))
            .filter(|&first| first != position);
        if cell.twin.is_some() {
            (cell.gradients, cell.length.one_by_one) = (0.0, 0.0);
        }
    }
}

/// Returns a note for the user if the exact moments would take most of the time, in a study with
/// this number of `cells` like `plan`.
pub fn moments_note(plan: &Plan, cells: usize) -> Option<String> {
    let moments = if plan.exact.is_none() { moments_seconds(plan) } else { 0.0 };
    let dominate = moments > seconds_without_moments(plan, 1) && moments * cells as f64 > 10.0;
    let note = "the cells' exact moments will take longer than their simulation; `exact = false` \
                at the top skips them";
    dominate.then(|| note.into())
}

fn batch_memory() -> f64 {
    (memory_limit().unwrap_or(f64::INFINITY) / 4.0).min(4e9)
}

pub fn space_of_all(cells: &[Size]) -> Space {
    let kept = cells.iter().map(|cell| cell.kept).sum();
    let largest = cells.iter().map(|cell| cell.space.own_memory()).fold(0.0, f64::max);
    let together = batch_memory().min(MOST_CELLS as f64 * largest);
    Space::of_study(cells.iter().map(|cell| &cell.space), together, kept)
}

/// Divides all the cells into batches of consecutive ones.
pub fn batches(cells: &[Size], threads: usize) -> Vec<Range<usize>> {
    let takes = |batch: &[Size], next: &Size| {
        let total = |of: fn(&Size) -> f64| batch.iter().map(of).sum::<f64>();
        let is_enough = total(|cell| cell.seconds) >= ENOUGH_SECONDS * threads as f64
            && total(|cell| cell.blocks as f64) >= (ENOUGH_BLOCKS * threads) as f64;
        let memory = total(|cell| cell.space.own_memory()) + next.space.own_memory();
        let is_repeat = batch.iter().any(|cell| cell.instance == next.instance);
        !is_enough && !is_repeat && batch.len() < MOST_CELLS && memory <= batch_memory()
    };
    let mut batches: Vec<Range<usize>> = Vec::new();
    for (position, next) in cells.iter().enumerate() {
        match batches.last_mut().filter(|batch| takes(&cells[batch.start..batch.end], next)) {
            Some(batch) => batch.end += 1,
            None => batches.push(position..position + 1),
        }
    }
    batches
}
