//! The model behind forecasts of time and memory. No draw depends on it, so it may be retuned.

/// The cost of a problem's operations for the first agent, each as roughly how many numbers it
/// touches.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// The fixed work of a batch, whatever its size.
    pub per_batch: u64,
    pub per_sample: u64,
    /// The batch size beyond which a batch costs no more, since it is drawn at once from its
    /// distribution.
    pub dearest_batch: u64,
    pub exact_gradient: u64,
    /// The work of scoring one point on the whole problem.
    pub scoring: u64,
    /// The most memory that the problem takes.
    pub bytes: u64,
    /// Whether the problem is a user's code, whose true work may be any amount more.
    pub is_guess: bool,
}

impl Workload {
    /// Whether exact gradients are dear enough to share among threads.
    pub fn shares_exact_gradients(&self) -> bool {
        self.exact_gradient >= 8192
    }

    /// The work of the samples in a batch of this size, without `per_batch`.
    pub fn batch(&self, size: u64) -> u64 {
        size.min(self.dearest_batch).saturating_mul(self.per_sample)
    }
}
