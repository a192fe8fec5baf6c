//! The pool of threads that works through blocks.

use std::cmp::Reverse;
use std::sync::Barrier;
use std::time::{Duration, Instant};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use rayon::ThreadPool;

use super::bundling::advance_together;
use super::dealer::{Dealer, Way};
use super::path::Path;
use super::siblings::advance_abreast;
use super::task::Task;
use super::{Block, BlockQueue};
use crate::experiment::plan::Plan;

/// The work that one call of [`Workers::drain`] did.
#[derive(Clone, Debug, Default)]
pub struct Effort {
    pub by_plan: Vec<Spent>,
    pub threads: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    /// The number of gradients that were drawn one by one.
    pub one_by_one: u64,
    /// The time spent, summed over all threads.
    pub nanoseconds: u64,
}

impl Effort {
    /// Adds the effort that other threads spent on the same plans.
    pub fn joined(mut self, other: Self) -> Self {
        self.by_plan.resize(self.by_plan.len().max(other.by_plan.len()), Spent::default());
        for (total, theirs) in self.by_plan.iter_mut().zip(other.by_plan) {
            total.one_by_one += theirs.one_by_one;
            total.nanoseconds += theirs.nanoseconds;
        }
        Self { threads: self.threads + other.threads, ..self }
    }
}

pub struct Workers<'a> {
    /// The plans to work on. No two of them may have a run in common.
    pub plans: &'a [Plan],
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
    /// Works through the whole queue. Each thread takes blocks until none is left, and then helps
    /// the other threads with their large passes.
    pub fn drain(&self, queue: &impl BlockQueue) -> Result<Effort> {
        let dealer = Dealer::new(self.plans, queue, self.keeps_ends);
        let threads = self.pool.current_num_threads();
        // All threads start together, because one that began by helping another would run its own
        // loop nested inside that help.
        let all_started = Barrier::new(threads);
        let outcomes = self.pool.broadcast(|_| {
            all_started.wait();
            let mut guard = StopOthers(Some(self.monitor));
            let effort = self.work(&dealer)?;
            guard.0 = None;
            Ok(effort)
        });
        let efforts: Vec<Effort> = outcomes.into_iter().collect::<Result<_>>()?;
        if self.monitor.is_stopped() {
            return Err(Error::Interrupted);
        }
        Ok(efforts.into_iter().fold(Effort::default(), Effort::joined))
    }

    /// The loop of one thread, which takes blocks, advances them and stores them.
    fn work<'d>(&'d self, dealer: &Dealer<'d, impl BlockQueue>) -> Result<Effort> {
        let mut held = Vec::new();
        let mut by_plan = vec![Spent::default(); self.plans.len()];
        let mut failure = None;
        while failure.is_none()
            && !self.monitor.is_stopped()
            && let Some(dealt) = dealer.deal(&mut held)?
        {
            let (spent, began) = (&mut by_plan[dealt.place], Instant::now());
            let saved = held.iter().map(|task| task.saved).min().expect("a block was dealt");
            let deadline = saved + self.save_every;
            spent.one_by_one += match dealt.way {
                Way::Once => self.advance_for_all(&mut held, deadline)?,
                Way::Bundled(least) => self.advance_each(&mut held, least, deadline)?,
                Way::OneByOne => self.advance_each(&mut held, usize::MAX, deadline)?,
            };
            failure = held.iter_mut().find_map(Task::take_failure);
            let is_due = Instant::now() > deadline;
            for task in held.iter_mut().filter(|task| is_due || task.is_done()) {
                spent.one_by_one += task.save(dealer.queue, self.monitor)?;
            }
            held.retain(|task| !task.is_done());
            spent.nanoseconds += began.elapsed().as_nanos() as u64;
        }
        // Blocks are still held only after a stop or a failure, and their work must be kept.
        for task in &mut held {
            task.save(dealer.queue, self.monitor)?;
        }
        failure.map_or(Ok(Effort { by_plan, threads: 1 }), Err)
    }

    /// Takes the next path of each block to its end, or as far as the deadline allows.
    fn advance_each<'t>(
        &'t self,
        held: &mut [Task<'t>],
        least_lanes: usize,
        deadline: Instant,
    ) -> Result<u64> {
        held.sort_by_key(|task| task.id.run);
        let unfinished = held.iter_mut().filter(|task| !task.is_done());
        let mut paths: Vec<&mut Path> =
            unfinished.map(|task| task.path(self.monitor)).collect::<Result<_>>()?;
        if advance_together(&mut paths, least_lanes, self.monitor, deadline)? {
            self.advance_rest(&mut paths, deadline)?;
        }
        Ok(held.iter_mut().map(Task::add_ended_path).sum())
    }

    /// Advances the paths with the same number abreast, and any other alone.
    fn advance_rest(&self, paths: &mut [&mut Path], deadline: Instant) -> Result<()> {
        paths.sort_by_key(|path| path.index);
        for alike in paths.chunk_by_mut(|first, second| first.index == second.index) {
            if !advance_abreast(alike, self.monitor, deadline)? {
                return Ok(());
            }
            for path in alike {
                if !path.advance(deadline)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Takes the path of each run that has got furthest to its end, and then lets it stand for all.
    fn advance_for_all<'t>(&'t self, held: &mut [Task<'t>], deadline: Instant) -> Result<u64> {
        let is_same_run = |first: &Task, second: &Task| first.id.run == second.id.run;
        held.sort_by_key(|task| (task.id.run, Reverse(task.lead()), task.id.index));
        let mut paths = Vec::new();
        for leader in held.chunk_by_mut(is_same_run).map(|tasks| &mut tasks[0]) {
            if leader.lead().is_none() {
                // No block has a path with its whole curve to go on from, so the first one starts
                // afresh.
                leader.block = Block::default();
            }
            paths.push(leader.path(self.monitor)?);
        }
        self.advance_rest(&mut paths, deadline)?;
        for tasks in held.chunk_by_mut(is_same_run) {
            if let Some(outcome) = tasks[0].take_outcome(1) {
                tasks.iter_mut().for_each(|task| task.fill_with(&outcome));
            }
        }
        Ok(0)
    }
}
