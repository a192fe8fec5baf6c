//! How fast a job ran.

use serde::Serialize;

use crate::kernel::Kernel;
use crate::simulation::Effort;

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
    pub fn new(seconds: f64, effort: Effort) -> Self {
        let gradients_per_second = effort.one_by_one as f64 / seconds.max(1e-9);
        Self {
            seconds,
            sampled_gradients: effort.one_by_one,
            gradients_per_second,
            threads: effort.threads,
            simd: Kernel::active().name(),
        }
    }
}
