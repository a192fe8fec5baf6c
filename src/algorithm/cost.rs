//! What an iteration costs, and the running total.

use super::{Batch, Growth};
use crate::problem::{Model, total_rows};

/// What each agent uses in one iteration. Start from `Cost::default()`, which is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Cost {
    pub(super) batches: u32,
    pub(super) passes: u32,
    pub(super) vectors: u32,
    pub(super) scalars: u32,
}

impl Cost {
    /// Batches of gradients, each of the size that the experiment's schedule gives.
    pub fn batches(self, batches: u32) -> Self {
        Self { batches, ..self }
    }

    /// Exact gradients. Each counts as the agent's rows, or as one for a streaming problem.
    pub fn passes(self, passes: u32) -> Self {
        Self { passes, ..self }
    }

    /// d-vectors sent to each neighbour.
    pub fn vectors(self, vectors: u32) -> Self {
        Self { vectors, ..self }
    }

    /// Single numbers sent to each neighbour. Each counts as 1/d of a message.
    pub fn scalars(self, scalars: u32) -> Self {
        Self { scalars, ..self }
    }

    /// Batches, passes, and numbers sent to each neighbour.
    pub(crate) fn totals(self, dimension: usize) -> [u64; 3] {
        [
            self.batches.into(),
            self.passes.into(),
            u64::from(self.vectors) * dimension as u64 + u64::from(self.scalars),
        ]
    }
}

/// Gives the batch sizes and the cost of each iteration in turn, without sampling.
pub struct Meter<'a> {
    growths: &'a [Growth],
    dimension: usize,
    agents: u128,
    /// Gradients in one exact gradient for every agent.
    pass: u128,
    /// 1 if batches are indexed by the iteration that a step leaves, not the one it reaches.
    lag: u64,
    steady_until: u64,
    /// Gradients in one batch for every agent.
    batch: u128,
    /// One size for all agents or one for each; none for exact gradients.
    pub sizes: Vec<u64>,
    /// How often the sizes have been worked out, which is the dear part of metering.
    pub resizes: u64,
    /// The batches, passes and numbers sent of the last iteration metered.
    pub declared: [u64; 3],
}

impl<'a> Meter<'a> {
    /// `start` is what the method uses at iteration 0.
    pub fn new(start: Cost, batch: &'a Batch, problem: &dyn Model) -> Self {
        let pass = total_rows(problem).unwrap_or(problem.agents()) as u128;
        Self {
            growths: batch.growths(),
            dimension: problem.dimension(),
            agents: problem.agents() as u128,
            pass,
            lag: u64::from(start.batches == 0 && start.passes == 0),
            steady_until: if *batch == Batch::Exact { u64::MAX } else { 0 },
            batch: pass,
            sizes: vec![0; batch.growths().len()],
            resizes: 0,
            declared: [0; 3],
        }
    }

    /// The gradients of the whole network in `iteration`. Iterations must not go back.
    #[inline]
    pub fn advance_to(&mut self, iteration: u64, cost: Cost) -> u128 {
        let k = self.batch_index(iteration);
        if k >= self.steady_until {
            self.resize_batches(k);
        }
        self.declared = cost.totals(self.dimension);
        u128::from(self.declared[0]) * self.batch + u128::from(self.declared[1]) * self.pass
    }

    /// The k of the batch N(k) that `iteration` draws.
    #[inline]
    pub fn batch_index(&self, iteration: u64) -> u64 {
        iteration.saturating_sub(self.lag)
    }

    fn resize_batches(&mut self, k: u64) {
        self.resizes += 1;
        self.steady_until = u64::MAX;
        for (size, growth) in self.sizes.iter_mut().zip(self.growths) {
            let previous = std::mem::replace(size, growth.at(k));
            // A size that has just changed will likely change again, so no stretch is sought.
            self.steady_until = self.steady_until.min(if previous == *size {
                growth.steady_until(k, *size)
            } else {
                k + 1
            });
        }
        let sum: u128 = self.sizes.iter().map(|&size| u128::from(size)).sum();
        self.batch = if self.sizes.len() == 1 { sum * self.agents } else { sum };
    }

    /// The largest batch that `iteration` would draw.
    pub fn largest_batch(&self, iteration: u64) -> u64 {
        self.growths.iter().map(|growth| growth.at(self.batch_index(iteration))).max().unwrap_or(0)
    }
}
