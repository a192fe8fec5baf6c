//! The model of work behind forecasts of time. No result depends on it, so it may be retuned.

/// About how many numbers are touched, for the first agent.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub per_sample: u64,
    /// A larger batch is no dearer, since it is drawn in law.
    pub dearest_batch: u64,
    pub exact_gradient: u64,
    /// For scoring one point on the whole problem.
    pub scoring: u64,
}

impl Workload {
    pub fn batch(&self, size: u64) -> u64 {
        size.min(self.dearest_batch).saturating_mul(self.per_sample)
    }
}
