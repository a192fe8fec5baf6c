//! How fast a job ran.

use gradtrack_numeric::kernel::Kernel;
use serde::Serialize;

use crate::simulation::{Effort, Spent};

/// The contents of `timing.json`: all that may differ between two runs of one experiment.
#[derive(Clone, Debug, Serialize)]
pub struct Timing {
    pub seconds: f64,
    pub sampled_gradients: u64,
    pub gradients_per_second: f64,
    pub threads: usize,
    pub simd: &'static str,
}

impl Timing {
    pub fn new(seconds: f64, sampled_gradients: u64, threads: usize) -> Self {
        let gradients_per_second = sampled_gradients as f64 / seconds.max(1e-9);
        let simd = Kernel::active().name();
        Self { seconds, sampled_gradients, gradients_per_second, threads, simd }
    }

    /// Returns a timing for each plan. The plans share the `seconds` in proportion to their use of
    /// the threads.
    pub fn shares(seconds: f64, effort: &Effort) -> Vec<Self> {
        // The extra nanosecond lets the plans share equally if none had anything to do.
        let weight = |spent: &Spent| spent.nanoseconds as f64 + 1.0;
        let all: f64 = effort.by_plan.iter().map(weight).sum();
        let share =
            |spent| Self::new(seconds * weight(spent) / all, spent.one_by_one, effort.threads);
        effort.by_plan.iter().map(share).collect()
    }

    /// Adds the timing of work that came after this.
    pub fn then(&self, later: &Self) -> Self {
        let gradients = self.sampled_gradients + later.sampled_gradients;
        Self::new(self.seconds + later.seconds, gradients, later.threads)
    }

    /// The timing of a job that simulates nothing.
    pub fn none() -> Self {
        Self::new(0.0, 0, 0)
    }
}
