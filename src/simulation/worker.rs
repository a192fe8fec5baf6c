//! The pool of threads that works through blocks.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::path::Path;
use super::queue::Ledger;
use super::{Block, BlockId, RunKey, block_bounds};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::plan::{Plan, PlannedRun};

/// A block that took this long is flushed to the disk itself.
const DEAR: Duration = Duration::from_secs(2);

/// What a call computed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub one_by_one: u64,
    pub threads: usize,
}

pub struct Workers<'a> {
    pub plan: &'a Plan,
    pub pool: &'a ThreadPool,
    pub monitor: &'a Monitor,
    /// How often work in progress is stored.
    pub save_every: Duration,
}

/// Stops the other threads unless it is defused, so that an error or a panic ends the run.
struct StopOthers<'a>(Option<&'a Monitor>);

impl Drop for StopOthers<'_> {
    fn drop(&mut self) {
        self.0.inspect(|monitor| monitor.stop());
    }
}

impl Workers<'_> {
    /// Each thread takes blocks until none is left, and then helps with the others' large batches.
    pub fn drain(&self, ledger: &impl Ledger) -> Result<Effort> {
        let runs: HashMap<RunKey, &PlannedRun> =
            self.plan.runs.iter().map(|run| (RunKey::of(self.plan, run), run)).collect();
        let (bounds, threads) = (block_bounds(self.plan.paths), self.pool.current_num_threads());
        // A thread that began by helping another would run its own loop nested inside that help.
        let all_started = Barrier::new(threads);
        let outcomes = self.pool.broadcast(|_| {
            all_started.wait();
            let (mut guard, mut one_by_one) = (StopOthers(Some(self.monitor)), 0);
            while !self.monitor.is_stopped() && let Some((id, block)) = ledger.take() {
                let (Some(run), Some(paths)) = (runs.get(&id.run), bounds.get(id.index)) else {
                    return Err(Error::Failure("the ranks disagree about the experiment; run the same gradtrack on every node".into()));
                };
                one_by_one += self.finish(ledger, id, run, paths, block)?;
            }
            guard.0 = None;
            Ok(one_by_one)
        });
        let one_by_one = outcomes.into_iter().sum::<Result<u64>>()?;
        if self.monitor.is_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(Effort { one_by_one, threads })
        }
    }

    /// Completes a block, or stores it as far as it got. Returns the gradients drawn one by one.
    fn finish(
        &self,
        ledger: &impl Ledger,
        id: BlockId,
        run: &PlannedRun,
        paths: &Range<u64>,
        mut block: Block,
    ) -> Result<u64> {
        if block.paths > paths.end - paths.start {
            // Sums over too many paths cannot be taken apart.
            block = Block::default();
        }
        let (began, mut one_by_one) = (Instant::now(), 0);
        let mut deadline = began + self.save_every;
        for index in paths.start + block.paths..paths.end {
            let mut path = Path::new(self.plan, run, self.monitor, index, block.unfinished.take());
            while self.monitor.is_stopped()
                || Instant::now() > deadline
                || !path.advance(deadline)?
            {
                block.unfinished = path.snapshot();
                ledger.keep(id, &block, !self.monitor.is_stopped())?;
                if self.monitor.is_stopped() {
                    return Ok(one_by_one);
                }
                block.unfinished = None;
                deadline = Instant::now() + self.save_every;
            }
            one_by_one += path.take_one_by_one();
            let (diverged, curve, state) = path.outcome();
            block.add_path(curve, diverged);
            block.has_tracker = state.is_some_and(|state| state.has_tracker);
            if let Some(state) = state.filter(|_| index == 0 && !diverged) {
                block.final_iterates = state.parts[0].values().to_vec();
            }
        }
        ledger.keep(id, &block, began.elapsed() > DEAR)?;
        Ok(one_by_one)
    }
}
