//! The trait of every problem, built in or a user's.

use gradtrack_numeric::random::Random;

/// A cost F(x) = (1/n) Σ fᵢ(x), where agent `i` can sample gradients of fᵢ.
///
/// Register one with `Experiment::with_problem`, whose documentation has an example. Large batches
/// are split among threads, so every method must depend on its arguments alone.
pub trait Problem: Send + Sync {
    /// The number of agents, n. The network must have as many.
    fn agents(&self) -> usize;

    /// The length of x.
    fn dimension(&self) -> usize;

    /// The minimiser x*. Without one, runs are scored by the norm of the gradient.
    fn optimum(&self) -> Option<&[f64]>;

    /// F(x).
    fn value(&self, x: &[f64]) -> f64;

    /// Writes the exact ∇fᵢ(x) to `out`.
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]);

    /// Adds `count` independent, unbiased samples of ∇fᵢ(x) to `sum`.
    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    );

    /// If fᵢ is the mean of finitely many terms, their number. SAGA and SVRG need it.
    fn rows(&self, _agent: usize) -> Option<usize> {
        None
    }

    /// Writes the gradient of one such term to `out`.
    ///
    /// # Panics
    /// The default panics, so a problem with [`rows`](Self::rows) must implement this too.
    fn row_gradient(&self, _agent: usize, _row: usize, _x: &[f64], _out: &mut [f64]) {
        panic!("a problem that has `rows` must implement `row_gradient`")
    }
}
