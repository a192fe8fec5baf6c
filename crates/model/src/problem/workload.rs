//! The model behind forecasts of time and memory. No draw depends on it, so it may be retuned.

/// About how many numbers are touched, for the first agent.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// For each batch, whatever its size.
    pub per_batch: u64,
    pub per_sample: u64,
    /// A larger batch is no dearer, since it is drawn in law.
    pub dearest_batch: u64,
    pub exact_gradient: u64,
    /// For scoring one point on the whole problem.
    pub scoring: u64,
    /// The most memory that the problem takes.
    pub bytes: u64,
}

impl Workload {
    /// Whether exact gradients are dear enough to share among threads.
    pub fn shares_exact_gradients(&self) -> bool {
        self.exact_gradient >= 8192
    }

    pub fn batch(&self, size: u64) -> u64 {
        size.min(self.dearest_batch).saturating_mul(self.per_sample)
    }
}
