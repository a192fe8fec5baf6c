//! Which iterations a run records, and what it has cost at each.

use gradtrack_engine::iteration::{Conditions, Gradients, Usage};
use gradtrack_model::problem::SinceRecorded;

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    pub iteration: Vec<u64>,
    pub gradients_per_agent: Vec<f64>,
    pub messages_per_agent: Vec<f64>,
    pub bits_per_agent: Vec<f64>,
    /// The size of the first agent's batch at each recorded iteration, or `None` for exact
    /// gradients. It stands for all batches since the previous recorded iteration.
    pub batch: Vec<Option<u64>>,
    /// About how many gradients one path draws one by one, over all agents.
    pub one_by_one: f64,
    /// What one agent uses over the whole of one path.
    pub used: Usage,
    /// Whether iterations go unrecorded because scoring them would dominate the run.
    pub is_thinned: bool,
}

/// The costs that a run has accumulated by one iteration.
#[derive(Clone, Copy)]
pub struct Point {
    pub iteration: u64,
    /// The gradients that the whole network has drawn.
    pub gradients: Gradients,
    /// What each agent has used.
    pub used: Usage,
    /// The size of the first agent's latest batch, or `None` for exact gradients.
    pub batch: Option<u64>,
}

impl Timeline {
    pub fn last_iteration(&self) -> u64 {
        self.iteration.last().copied().unwrap_or(0)
    }

    /// Gradients per agent at the last recorded iteration up to `iteration`.
    pub fn gradients_by(&self, iteration: u64) -> f64 {
        self.gradients_per_agent
            [self.iteration.partition_point(|&recorded| recorded <= iteration) - 1]
    }

    fn gradients_since_last(&self, run: Conditions, point: Point) -> f64 {
        let recorded = self.gradients_per_agent.last().unwrap_or(&0.0);
        point.gradients.per_agent(1) - recorded * run.problem.agents() as f64
    }

    pub(super) fn is_worth_scoring(&self, run: Conditions, point: Point) -> bool {
        let problem = run.problem;
        problem.frozen_weights().is_worth_scoring(&SinceRecorded {
            last_recorded: self.last_iteration(),
            iterations: point.iteration - self.last_iteration(),
            gradients: self.gradients_since_last(run, point),
            batch: point.batch.unwrap_or(problem.rows(0).unwrap_or(1) as u64),
            state_size: problem.agents() * problem.dimension(),
        })
    }

    pub(super) fn record(&mut self, run: Conditions, point: Point) {
        if point.batch.is_some_and(|size| !run.problem.frozen_weights().is_in_bulk(0, size)) {
            self.one_by_one += self.gradients_since_last(run, point);
        }
        self.iteration.push(point.iteration);
        self.gradients_per_agent.push(point.gradients.per_agent(run.problem.agents()));
        self.messages_per_agent.push(point.used.messages(run.network, run.problem.dimension()));
        self.bits_per_agent.push(point.used.bits(run.network));
        self.batch.push(point.batch);
        self.used = point.used;
    }
}

/// The next iteration to record after `after`. Every iteration up to 1,000 is recorded, and then
/// those with three significant digits, each rounded up to a multiple of `every`.
///
/// The choice does not depend on where a run stops. Stored curves rely on it, so it must never
/// change.
pub fn next_recorded(after: u64, every: u64) -> u64 {
    let stride = 10u64.pow(after.max(100).ilog10() - 2);
    (after + 1).next_multiple_of(stride).next_multiple_of(every)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recording_thins_out_after_a_thousand() {
        assert_eq!(
            [0, 999, 1000, 1010, 9990, 10_000, 123_000].map(|after| next_recorded(after, 1)),
            [1, 1000, 1010, 1020, 10_000, 10_100, 124_000]
        );
        assert_eq!([0, 25, 1000].map(|after| next_recorded(after, 25)), [25, 50, 1025]);
    }
}
