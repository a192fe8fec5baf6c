//! A run under a clock, and its mean time over paths.

use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_numeric::linear::add_scaled;
use rayon::prelude::*;

use super::stopwatch::is_in_lockstep;
use super::{Actor, Clock, Stopwatch};
use crate::iteration::{Conditions, Mixing, Usage};

/// The most paths that are timed. Every shard has to follow all of them, and more would hardly move
/// their mean.
const MOST_PATHS: u64 = 1000;

/// A run together with the clock that times it.
#[derive(Clone, Copy)]
pub struct Timed<'a> {
    pub clock: &'a Clock,
    pub actor: Actor<'a>,
    pub run: Conditions<'a>,
}

impl<'a> Timed<'a> {
    /// How many of a run's `paths` are timed. One is enough if they all take the same time.
    pub fn paths(&self, paths: u64) -> u64 {
        let Self { clock, actor, run } = self;
        let links_count = run.mixing != Mixing::Centralized && !is_in_lockstep(clock, *actor, run);
        let is_random = clock.jitter > 0.0
            || actor.has_coin()
            || (links_count && !run.network.links.are_fixed());
        if is_random { paths.min(MOST_PATHS) } else { 1 }
    }

    pub fn stopwatch(&self, path: u64) -> Stopwatch<'a> {
        Stopwatch::new(self.clock, self.actor, self.run, path)
    }

    /// Returns the time at each of the ascending `iterations`, averaged over those of the run's
    /// `paths` that are timed. Returns `None` if the monitor is stopped, or if the rule fails,
    /// which its simulation will report.
    pub fn mean_seconds(
        &self,
        iterations: &[u64],
        paths: u64,
        monitor: &Monitor,
    ) -> Option<Vec<f64>> {
        let of_path = |path| {
            let mut stopwatch = self.stopwatch(path);
            let mut next = 0;
            let seconds_at = |&iteration: &u64| {
                for _ in std::mem::replace(&mut next, iteration + 1)..=iteration {
                    stopwatch.advance().filter(|()| !monitor.is_stopped())?;
                }
                Some(stopwatch.seconds())
            };
            iterations.iter().map(seconds_at).collect::<Option<Vec<f64>>>()
        };
        let paths = self.paths(paths);
        let all: Vec<Vec<f64>> = (0..paths).into_par_iter().map(of_path).collect::<Option<_>>()?;
        let mut sums = vec![0.0; iterations.len()];
        all.iter().for_each(|seconds| add_scaled(&mut sums, 1.0, seconds));
        Some(sums.iter().map(|sum| sum / paths as f64).collect())
    }

    /// Estimates how long one core takes to time a path whose total usage is `used`.
    pub fn nanoseconds(&self, iterations: u64, used: &Usage) -> f64 {
        let Self { clock, actor, run } = self;
        let iterations = iterations as f64;
        let draws = (used.batches + used.passes).max(iterations);
        let listing = if actor.has_coin() { 200.0 } else { 10.0 };
        let alone = listing * iterations + 10.0 * (draws + used.exchanges);
        if is_in_lockstep(clock, *actor, run) {
            return alone;
        }
        let (agents, weights) = (run.network.agents() as f64, run.network.stored_weights() as f64);
        let per_batch = if clock.jitter > 0.0 { 15.0 } else { 2.0 };
        let links = if run.network.links.are_fixed() { 0.0 } else { 60.0 + 4.0 * weights };
        alone + draws * agents * per_batch + 2.0 * used.exchanges * weights + iterations * links
    }
}
