//! The blocks that are still to be computed, and where finished ones go.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use gradtrack_base::error::Result;
use rayon::prelude::*;

use super::held::Held;
use super::pending::Pending;
use super::survey::{Origin, Stops, Survey};
use crate::experiment::plan::Plan;
use crate::results::{Results, Run};
use crate::simulation::{Block, BlockId, BlockQueue, RunKey, Wish, block_bounds};
use crate::statistics::Contenders;
use crate::store::{Manifest, Shard, Store};

/// The queue of one plan's blocks. It reads each stored block once: a finished run is summarised at
/// once, and the blocks of the others are held until they are needed.
pub struct Queue<'a> {
    manifest: &'a Manifest,
    store: &'a dyn Store,
    bounds: Vec<Range<u64>>,
    held: Held,
    stops: HashMap<RunKey, Stops<'a>>,
    pending: Mutex<Pending>,
    /// The most blocks that one thread should hold, so that no other goes without.
    fair_share: AtomicUsize,
    /// The pending blocks that have a record already.
    resumed: HashSet<BlockId>,
    /// The summaries of the runs that were finished from the start, by their position in the
    /// experiment.
    summaries: HashMap<usize, Run>,
    contenders: Contenders,
    /// Gradients that remain to be drawn.
    pub gradients: f64,
    pub survey: Survey,
}

/// The work that is left of one run.
#[derive(Default)]
struct Left {
    pending: Vec<BlockId>,
    resumed: Vec<BlockId>,
    summary: Option<Run>,
    gradients: f64,
    survey: Survey,
}

impl<'a> Queue<'a> {
    pub fn new(plan: &Plan, manifest: &'a Manifest, store: &'a dyn Store) -> Self {
        let mut stops = HashMap::new();
        let mut distinct = Vec::new();
        for (run, key) in manifest.keys().into_iter().enumerate() {
            // Two runs with the same settings are the same work.
            stops.entry(key).or_insert_with(|| {
                distinct.push((run, key));
                let recorded = &manifest.outline.runs[run].iteration;
                Stops {
                    key,
                    recorded,
                    shorter: manifest.shorter(run),
                    extras: manifest.extras(run),
                }
            });
        }
        let mut queue = Self {
            manifest,
            store,
            bounds: block_bounds(plan.paths),
            held: Held::default(),
            stops,
            pending: Mutex::default(),
            fair_share: AtomicUsize::new(1),
            resumed: HashSet::new(),
            summaries: HashMap::new(),
            contenders: Contenders::of(&manifest.outline),
            gradients: 0.0,
            survey: Survey::default(),
        };
        let look = |&(run, key): &(usize, RunKey)| (run, queue.look_through(plan, run, key));
        let all_left: Vec<_> = distinct.par_iter().map(look).collect();
        let mut pending = Pending::default();
        for (run, left) in all_left {
            pending.extend(left.pending);
            queue.resumed.extend(left.resumed);
            queue.summaries.extend(left.summary.map(|summary| (run, summary)));
            queue.gradients += left.gradients;
            queue.survey.add(left.survey);
        }
        queue.pending = Mutex::new(pending);
        queue.set_fair_share(queue.blocks_left().div_ceil(rayon::current_num_threads()));
        queue
    }

    pub fn runs(&self) -> impl Iterator<Item = RunKey> {
        self.stops.keys().copied()
    }

    pub fn blocks_left(&self) -> usize {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner).count()
    }

    pub fn set_fair_share(&self, blocks: usize) {
        self.fair_share.store(blocks, Ordering::Relaxed);
    }

    fn look_through(&self, plan: &Plan, run: usize, key: RunKey) -> Left {
        let timeline = &plan.runs[run].timeline;
        let deal = self.manifest.deal(run);
        let mut left = Left::default();
        let mut reached = None;
        for (index, paths) in self.bounds.iter().enumerate() {
            let is_foreign = |shard: Shard| Shard::owner(deal, index, shard.count) != shard.index;
            if self.manifest.shard.is_some_and(is_foreign) {
                continue;
            }
            let id = BlockId { run: key, index };
            let wanted = paths.end - paths.start;
            let found = self.stops[&key].find(index, wanted, self.store);
            left.survey.count(&found, wanted);
            let block = found.block;
            let is_own = found.origin == Origin::Own;
            if is_own && block.moments.paths == wanted {
                self.held.put(id, block.without_states());
                continue;
            }
            left.pending.push(id);
            if is_own && !block.is_empty() {
                left.resumed.push(id);
            }
            let paths_left = wanted.saturating_sub(block.paths_done()) as f64;
            let drawn: f64 = block.begun().map(|path| timeline.gradients_by(path.iteration)).sum();
            let per_agent = paths_left * timeline.gradients_by(u64::MAX) - drawn;
            left.gradients += per_agent * plan.network.agents() as f64;
            let furthest = block.unfinished.as_ref().filter(|_| block.extension.is_none());
            reached = reached.max(furthest.map(|path| path.iteration));
            self.held.put(id, block);
        }
        if plan.is_deterministic(&plan.runs[run]) && !left.pending.is_empty() {
            let drawn = reached.map_or(0.0, |iteration| timeline.gradients_by(iteration));
            left.gradients =
                (timeline.gradients_by(u64::MAX) - drawn) * plan.network.agents() as f64;
        }
        // The longest blocks come first, so that short ones fill the threads and lanes that come
        // free. The block of path 0 leads all the same, since a partial report shows its iterates.
        let length = |id: &BlockId| self.bounds[id.index].end - self.bounds[id.index].start;
        left.pending.sort_by_key(|id| (id.index > 0, Reverse(length(id))));
        left.summary = left.pending.is_empty().then(|| self.summarise(run));
        left
    }

    fn summarise(&self, run: usize) -> Run {
        let load = |id| self.held.take(id).unwrap_or_else(|| self.store.load(id));
        self.manifest.summarise_run(run, &self.contenders, load)
    }

    /// Summarises all runs. It is called once the workers are done.
    pub fn results(mut self) -> Results {
        let ready = Mutex::new(std::mem::take(&mut self.summaries));
        let take = |run| ready.lock().unwrap_or_else(PoisonError::into_inner).remove(&run);
        let summary = |run| take(run).unwrap_or_else(|| self.summarise(run));
        self.manifest.results(&self.contenders, summary)
    }
}

impl BlockQueue for Queue<'_> {
    fn take(&self, wish: Wish) -> Option<(BlockId, Block)> {
        let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
        let id = pending.take(wish, self.fair_share.load(Ordering::Relaxed))?;
        drop(pending);
        let paths = &self.bounds[id.index];
        let wanted = paths.end - paths.start;
        let read_again = || self.stops[&id.run].find(id.index, wanted, self.store).block;
        Some((id, self.held.take(id).unwrap_or_else(read_again)))
    }

    fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
        self.store.keep(id, block, is_dear)?;
        if self.resumed.contains(&id) {
            self.held.put(id, block.without_states());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use gradtrack_base::monitor::Monitor;

    use super::*;
    use crate::experiment::plan::{Experiment, resolve};
    use crate::job::thread_pool;
    use crate::simulation::Workers;
    use crate::store::InMemory;

    #[derive(Default)]
    struct Counting {
        blocks: InMemory,
        reads: Mutex<HashMap<BlockId, usize>>,
    }

    impl Store for Counting {
        fn load(&self, id: BlockId) -> Block {
            let block = self.blocks.load(id);
            *self.reads.lock().unwrap().entry(id).or_default() += usize::from(!block.is_empty());
            block
        }

        fn keep(&self, id: BlockId, block: &Block, is_dear: bool) -> Result<()> {
            self.blocks.keep(id, block, is_dear)
        }
    }

    #[test]
    fn a_first_run_a_resume_and_a_rerun_read_each_block_once() {
        let text = "network = { kind = 'ring', agents = 3 }
            problem = { kind = 'linear-regression', dimension = 2 }
            stop.iterations = 5
            algorithm = { kind = 'd-sgt', step = [0.01, 0.02] }";
        let store = Counting::default();
        let pool = thread_pool(Some(2)).unwrap();
        // With 260 paths, the last block is only partly filled.
        for paths in [260, 300, 300] {
            let plan = resolve(&Experiment::from_text(text).paths(paths)).unwrap();
            let manifest = Manifest::of(&plan, None);
            let queue = Queue::new(&plan, &manifest, &store);
            let workers = Workers {
                plans: std::slice::from_ref(&plan),
                pool: &pool,
                monitor: &Monitor::default(),
                save_every: Duration::from_secs(60),
                keeps_ends: true,
            };
            workers.drain(&queue).unwrap();
            assert_eq!(queue.results().finished_paths(), 2 * paths);
            let reads = std::mem::take(&mut *store.reads.lock().unwrap());
            assert_eq!(
                reads.into_values().collect::<Vec<_>>(),
                vec![1; 2 * block_bounds(paths).len()]
            );
        }
    }
}
