//! How many blocks a thread takes at once, and how their paths are computed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use gradtrack_base::error::{Error, Result};
use gradtrack_numeric::kernel::LANES;

use super::bundling::least_lanes;
use super::task::Task;
use super::{BlockId, BlockQueue, RunKey, Wish, block_bounds};
use crate::experiment::plan::{Plan, PlannedRun};

/// How the paths of a run are computed.
#[derive(Clone, Copy)]
pub enum Way {
    OneByOne,
    /// The paths run side by side, wherever there are at least this many of them.
    Bundled(usize),
    /// The run is deterministic, so one path is computed and stands for all.
    Once,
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

/// Hands out the blocks of one run at a time.
pub struct Dealer<'a, L> {
    pub queue: &'a L,
    runs: HashMap<RunKey, Dealt<'a>>,
    /// For each plan, the range of paths in each of its blocks.
    bounds: Vec<Vec<Range<u64>>>,
    keeps_ends: bool,
    /// A lock that lets one thread at a time take its blocks. If threads took blocks alternately,
    /// each would get only a part of every bundle.
    dealing: Mutex<()>,
}

impl<'a, L: BlockQueue> Dealer<'a, L> {
    pub fn new(plans: &'a [Plan], queue: &'a L, keeps_ends: bool) -> Self {
        let mut runs = HashMap::new();
        for (place, plan) in plans.iter().enumerate() {
            for run in &plan.runs {
                let way = match least_lanes(plan, run) {
                    _ if plan.is_deterministic(run) => Way::Once,
                    Some(least) => Way::Bundled(least),
                    None => Way::OneByOne,
                };
                runs.insert(
                    RunKey::new(&plan.identity, &run.identity),
                    Dealt { plan, place, run, way },
                );
            }
        }
        let bounds = plans.iter().map(|plan| block_bounds(plan.paths)).collect();
        Self { queue, runs, bounds, keeps_ends, dealing: Mutex::new(()) }
    }

    /// Adds to the blocks that a thread holds, and says how to compute them. Returns `None` once
    /// the thread holds no block and the queue has none left.
    pub fn deal(&self, held: &mut Vec<Task<'a>>) -> Result<Option<Dealt<'a>>> {
        let _turn = self.dealing.lock().unwrap_or_else(PoisonError::into_inner);
        if held.is_empty() && !self.take(Wish::Any, held)? {
            return Ok(None);
        }
        let key = held[0].id.run;
        let dealt = self.runs[&key];
        loop {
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
        Ok(Some(dealt))
    }

    fn take(&self, wish: Wish, held: &mut Vec<Task<'a>>) -> Result<bool> {
        let Some((id, block)) = self.queue.take(wish) else { return Ok(false) };
        let BlockId { run, index } = id;
        let with_paths =
            |dealt: &Dealt<'a>| Some((dealt.plan, self.bounds[dealt.place].get(index)?));
        let Some((plan, paths)) = self.runs.get(&run).and_then(with_paths) else {
            let cause = "the ranks disagree about the experiment; run the same gradtrack on every \
                         node";
            return Err(Error::Failure(cause.into()));
        };
        held.push(Task::new(plan, id, paths.clone(), block, self.keeps_ends));
        Ok(true)
    }
}
