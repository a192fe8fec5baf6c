//! How many blocks a thread takes at once, and how their paths are computed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use gradtrack_base::error::{Error, Result};
use gradtrack_numeric::kernel::LANES;
use gradtrack_numeric::random::MOST_SHARED_BYTES;

use super::bundling::{least_lanes, normals_per_iteration, turn};
use super::siblings::{are_siblings, most_siblings};
use super::task::Task;
use super::{BlockId, BlockQueue, RunKey, Wish, block_bounds};
use crate::experiment::plan::{Plan, PlannedRun};

/// How the paths of a run are computed.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    OneByOne,
    /// The paths run side by side, wherever there are at least this many of them.
    Bundled(usize),
    /// The run is deterministic, so one path is computed and stands for all.
    Once,
}

impl Way {
    fn of(plan: &Plan, run: &PlannedRun) -> Self {
        match least_lanes(plan, run) {
            _ if plan.is_deterministic(run) => Self::Once,
            Some(least) => Self::Bundled(least),
            None => Self::OneByOne,
        }
    }
}

/// Sorts the runs of a plan into *families*: siblings that are computed in the same way, and few
/// enough to be held by one thread.
pub fn families(plan: &Plan) -> Vec<Vec<&PlannedRun>> {
    let mut kinds: Vec<(Way, Vec<&PlannedRun>)> = Vec::new();
    for run in &plan.runs {
        let way = Way::of(plan, run);
        match kinds.iter_mut().find(|(other, runs)| *other == way && are_siblings(runs[0], run)) {
            Some((_, runs)) => runs.push(run),
            None => kinds.push((way, vec![run])),
        }
    }
    let mut families = Vec::new();
    for (_, runs) in kinds {
        let most = runs.iter().map(|run| most_siblings(plan, run)).min().unwrap_or(1);
        families.extend(runs.chunks(most).map(<[_]>::to_vec));
    }
    families
}

/// The most paths of a plan that one thread holds at a time.
pub fn paths_at_once(plan: &Plan) -> usize {
    let of_family = |family: &Vec<&PlannedRun>| match Way::of(plan, family[0]) {
        Way::Bundled(_) => family.len() * plan.paths.min(LANES as u64) as usize,
        Way::OneByOne | Way::Once => family.len(),
    };
    families(plan).iter().map(of_family).max().unwrap_or(1)
}

/// The most bytes that one thread keeps of the normals that a plan's siblings share.
pub fn shared_normal_bytes(plan: &Plan) -> f64 {
    let of_family = |family: &Vec<&PlannedRun>| {
        let normals = normals_per_iteration(plan, family[0]) as f64;
        match Way::of(plan, family[0]) {
            // A bundle keeps each normal, the factor of a product that it is in, and that product.
            Way::Bundled(_) => 3.0 * normals * (LANES as u64 * turn(plan, family[0])) as f64,
            Way::OneByOne => normals,
            Way::Once => 0.0,
        }
    };
    let draws_normals = plan.problem.rows(0).is_none();
    let families = families(plan);
    let sharing = families.iter().filter(|family| draws_normals && family.len() > 1);
    (8.0 * sharing.map(of_family).fold(0.0, f64::max)).min(MOST_SHARED_BYTES as f64)
}

/// A run, and how to compute it.
#[derive(Clone, Copy)]
pub struct Dealt<'a> {
    pub plan: &'a Plan,
    /// The index of the plan among those that the dealer serves.
    pub place: usize,
    pub run: &'a PlannedRun,
    pub way: Way,
}

/// Hands out the blocks of one run at a time, each with the same block of the run's siblings.
pub struct Dealer<'a, L> {
    pub queue: &'a L,
    runs: HashMap<RunKey, Dealt<'a>>,
    /// For each run, the siblings after it that may be computed with it.
    siblings: HashMap<RunKey, Vec<RunKey>>,
    /// For each plan, the range of paths in each of its blocks.
    bounds: Vec<Vec<Range<u64>>>,
    keeps_ends: bool,
    /// A lock that lets one thread at a time take its blocks. If threads took blocks alternately,
    /// each would get only a part of every bundle.
    dealing: Mutex<()>,
}

impl<'a, L: BlockQueue> Dealer<'a, L> {
    pub fn new(plans: &'a [Plan], queue: &'a L, keeps_ends: bool) -> Self {
        let (mut runs, mut siblings) = (HashMap::new(), HashMap::new());
        for (place, plan) in plans.iter().enumerate() {
            let key = |run: &PlannedRun| RunKey::new(&plan.identity, &run.identity);
            for family in families(plan) {
                let keys: Vec<RunKey> = family.iter().map(|run| key(run)).collect();
                for (index, run) in family.into_iter().enumerate() {
                    runs.insert(keys[index], Dealt { plan, place, run, way: Way::of(plan, run) });
                    siblings.insert(keys[index], keys[index + 1..].to_vec());
                }
            }
        }
        let bounds = plans.iter().map(|plan| block_bounds(plan.paths)).collect();
        Self { queue, runs, siblings, bounds, keeps_ends, dealing: Mutex::new(()) }
    }

    /// Adds to the blocks that a thread holds, and says how to compute them. Returns `None` once
    /// the thread holds no block and the queue has none left.
    pub fn deal(&self, held: &mut Vec<Task<'a>>) -> Result<Option<Dealt<'a>>> {
        let _turn = self.dealing.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = held.len();
        if held.is_empty() && !self.take(Wish::Any, held)? {
            return Ok(None);
        }
        let key = held[0].id.run;
        let dealt = self.runs[&key];
        // Siblings keep in step only if they begin together, so their lanes are not refilled.
        while held.iter().all(|task| task.id.run == key) {
            let wish = match dealt.way {
                Way::Once => Wish::Beside { run: key, held: 0, least: 1 },
                Way::Bundled(least) if held.len() < LANES => {
                    Wish::Beside { run: key, held: held.len(), least }
                }
                _ => break,
            };
            if !self.take(wish, held)? {
                break;
            }
        }
        if earlier == 0 {
            self.take_siblings(key, held)?;
        }
        Ok(Some(dealt))
    }

    /// Adds the same blocks of the siblings of the run whose blocks are `held`.
    fn take_siblings(&self, key: RunKey, held: &mut Vec<Task<'a>>) -> Result<()> {
        let indices: Vec<usize> = held.iter().map(|task| task.id.index).collect();
        for &run in &self.siblings[&key] {
            // A thread takes all these blocks of a sibling or none, since one path stands for all
            // of them, or since they make a bundle.
            let before = held.len();
            for &index in &indices {
                let id = BlockId { run, index };
                let wish = match held.len() == before {
                    true => Wish::Exactly { id, held: before + indices.len() - 1 },
                    false => Wish::Completing(id),
                };
                self.take(wish, held)?;
            }
        }
        Ok(())
    }

    fn take(&self, wish: Wish, held: &mut Vec<Task<'a>>) -> Result<bool> {
        let Some((id, block)) = self.queue.take(wish) else { return Ok(false) };
        let BlockId { run, index } = id;
        let with_paths = |dealt: &Dealt<'a>| {
            Some(((dealt.plan, dealt.run), self.bounds[dealt.place].get(index)?))
        };
        let Some((run, paths)) = self.runs.get(&run).and_then(with_paths) else {
            let cause = "the ranks disagree about the experiment; run the same gradtrack on every \
                         node";
            return Err(Error::Failure(cause.into()));
        };
        held.push(Task::new(run, id, paths.clone(), block, self.keeps_ends));
        Ok(true)
    }
}
