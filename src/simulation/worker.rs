//! The pool of threads that works through blocks.

use std::cmp::Reverse;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use super::bundling::advance_together;
use super::dealer::{Dealer, Way};
use super::path::Path;
use super::task::Task;
use super::{Block, Ledger};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::plan::{Plan, PlannedRun};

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
    /// Whether the work goes to a folder, where a later call may raise `stop`.
    pub keeps_ends: bool,
}

/// Stops the other threads unless it is defused, so that an error or a panic ends the run.
struct StopOthers<'a>(Option<&'a Monitor>);

impl Drop for StopOthers<'_> {
    fn drop(&mut self) {
        self.0.inspect(|monitor| monitor.stop());
    }
}

impl Workers<'_> {
    /// Each thread takes blocks until none is left, and then helps with the others' large passes.
    pub fn drain(&self, ledger: &impl Ledger) -> Result<Effort> {
        let dealer = Dealer::new(self.plan, ledger, self.keeps_ends);
        let threads = self.pool.current_num_threads();
        // A thread that began by helping another would run its own loop nested inside that help.
        let all_started = Barrier::new(threads);
        let outcomes = self.pool.broadcast(|_| {
            all_started.wait();
            let mut guard = StopOthers(Some(self.monitor));
            let one_by_one = self.work(&dealer)?;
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

    /// One thread's part. Returns the gradients that it drew one by one.
    fn work<'d>(&'d self, dealer: &Dealer<'d, impl Ledger>) -> Result<u64> {
        let mut held = Vec::new();
        let mut one_by_one = 0;
        while !self.monitor.is_stopped()
            && let Some((run, way)) = dealer.deal(&mut held)?
        {
            let saved = held.iter().map(|task| task.saved).min().expect("a block was dealt");
            let deadline = saved + self.save_every;
            one_by_one += match way {
                Way::Once => self.advance_for_all(&mut held, run, deadline)?,
                Way::Bundled(least) => self.advance_each(&mut held, run, least, deadline)?,
                Way::OneByOne => self.advance_each(&mut held, run, usize::MAX, deadline)?,
            };
            let is_due = Instant::now() > deadline;
            for task in held.iter_mut().filter(|task| is_due || task.is_done()) {
                one_by_one += task.save(dealer.ledger, self.monitor)?;
            }
            held.retain(|task| !task.is_done());
        }
        for task in &mut held {
            one_by_one += task.save(dealer.ledger, self.monitor)?;
        }
        Ok(one_by_one)
    }

    /// Takes the next path of each block to its end, or as far as the deadline allows.
    fn advance_each<'t>(
        &'t self,
        held: &mut [Task<'t>],
        run: &'t PlannedRun,
        least_lanes: usize,
        deadline: Instant,
    ) -> Result<u64> {
        let unfinished = held.iter_mut().filter(|task| !task.is_done());
        let mut paths: Vec<&mut Path> =
            unfinished.map(|task| task.path(run, self.monitor)).collect::<Result<_>>()?;
        let is_in_time =
            advance_together(self.plan, run, self.monitor, &mut paths, least_lanes, deadline)?;
        for path in paths.into_iter().filter(|_| is_in_time) {
            if !path.advance(deadline)? {
                break;
            }
        }
        Ok(held.iter_mut().map(Task::add_ended_path).sum())
    }

    /// Takes the path that has got furthest to its end, and then lets it stand for all.
    fn advance_for_all<'t>(
        &'t self,
        held: &mut [Task<'t>],
        run: &'t PlannedRun,
        deadline: Instant,
    ) -> Result<u64> {
        held.sort_by_key(|task| Reverse(task.lead()));
        if held[0].lead().is_none() {
            // None has a whole curve to go on from.
            held[0].block = Block::default();
        }
        if held[0].path(run, self.monitor)?.advance(deadline)?
            && let Some(outcome) = held[0].take_outcome(1)
        {
            held.iter_mut().for_each(|task| task.fill_with(&outcome));
        }
        Ok(0)
    }
}
