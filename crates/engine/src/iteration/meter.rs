//! The size of each iteration's batches, and the gradients that they come to.

use gradtrack_model::problem::{Model, total_rows};

use super::{Batch, Growth, Usage};

/// A count of the whole network's gradients. It stays exact beyond 2^53, unless chance makes it an
/// expected value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gradients {
    pub whole: u128,
    /// The fractional part of an expected count, which is below 1.
    pub fraction: f64,
}

impl Gradients {
    #[inline]
    fn add(&mut self, times: f64, each: u128) {
        if times == 0.0 {
            return;
        }
        let sure = times as u64;
        self.whole = self.whole.saturating_add(u128::from(sure).saturating_mul(each));
        if times != sure as f64 {
            let expected = self.fraction + (times - sure as f64) * each as f64;
            self.whole = self.whole.saturating_add(expected as u128);
            self.fraction = expected.fract();
        }
    }

    pub fn exceeds(self, budget: u128) -> bool {
        // The tolerance lets ten coin flips of probability 0.1 fit a budget of 1, however their sum
        // is rounded.
        self.whole > budget || (self.whole == budget && self.fraction > 1e-6)
    }

    pub fn per_agent(self, agents: usize) -> f64 {
        let rest = (self.whole % agents as u128) as f64 + self.fraction;
        (self.whole / agents as u128) as f64 + rest / agents as f64
    }
}

/// Gives the batch sizes of each iteration in turn, without sampling.
pub struct Meter<'a> {
    growths: &'a [Growth],
    agents: u128,
    /// The gradients that are counted when every agent takes one exact gradient.
    pass: u128,
    /// This is 1 if batch sizes are indexed by the iteration that a step leaves, and 0 if by the
    /// one that it reaches.
    lag: u64,
    /// The batch index k before which `sizes` is sure to stay as it is.
    steady_until: u64,
    /// The gradients that are counted when every agent draws one batch.
    batch: u128,
    /// The current batch sizes: one for all agents, or one for each. It is empty for exact
    /// gradients.
    pub sizes: Vec<u64>,
    /// How often the sizes have been worked out, which is the dear part of metering.
    pub resizes: u64,
}

impl<'a> Meter<'a> {
    pub fn new(draws_at_start: bool, batch: &'a Batch, problem: &dyn Model) -> Self {
        let pass = total_rows(problem).unwrap_or(problem.agents()) as u128;
        Self {
            growths: batch.growths(),
            agents: problem.agents() as u128,
            pass,
            lag: u64::from(!draws_at_start),
            steady_until: if *batch == Batch::Exact { u64::MAX } else { 0 },
            batch: pass,
            sizes: vec![0; batch.growths().len()],
            resizes: 0,
        }
    }

    /// Brings the batch sizes up to `iteration`, which must not be earlier than in the last call.
    #[inline]
    pub fn advance_to(&mut self, iteration: u64) {
        let k = self.batch_index(iteration);
        if k >= self.steady_until {
            self.resize_batches(k);
        }
    }

    /// Counts the whole network's gradients, if each agent draws this many batches, passes and
    /// single samples in the current iteration.
    #[inline]
    pub fn gradients(&self, batches: u64, passes: u64, samples: u64) -> u128 {
        u128::from(batches) * self.batch
            + u128::from(passes) * self.pass
            + u128::from(samples) * self.agents
    }

    /// Adds to `total` the gradients of several `iterations`, each of which has the current batch
    /// sizes and uses `usage`.
    #[inline]
    pub fn added(&self, mut total: Gradients, iterations: u64, usage: &Usage) -> Gradients {
        let iterations = u128::from(iterations);
        total.add(usage.batches, iterations * self.batch);
        total.add(usage.passes, iterations * self.pass);
        total.add(usage.samples, iterations * self.agents);
        total
    }

    /// How many iterations, from `iteration` on, are sure to have the current batch sizes.
    pub fn steady_for(&self, iteration: u64) -> u64 {
        self.steady_until - self.batch_index(iteration)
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
            // A size that has just changed will probably change again, so it is not worth searching
            // for how long it stays the same.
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
