//! The trait of every problem, built in or a user's.

use gradtrack_numeric::random::Random;

/// A cost F(x) = (1/n) Σ fᵢ(x), where agent `i` can sample gradients of fᵢ.
///
/// Register one with `Experiment::with_problem`. Large batches
/// are split among threads, so every method must depend on its arguments alone.
///
/// ```
/// use gradtrack::{Experiment, Options, Problem, Random};
///
/// /// Each of four agents sees the number 3 through unit noise.
/// struct NoisyMean;
///
/// impl Problem for NoisyMean {
///     fn agents(&self) -> usize { 4 }
///     fn dimension(&self) -> usize { 1 }
///     fn optimum(&self) -> Option<&[f64]> { Some(&[3.0]) }
///     fn value(&self, x: &[f64]) -> f64 { 0.5 * (x[0] - 3.0).powi(2) }
///     fn gradient(&self, _agent: usize, x: &[f64], out: &mut [f64]) { out[0] = x[0] - 3.0 }
///     fn add_samples(
///         &self, _agent: usize, x: &[f64], count: u64, random: &mut Random, sum: &mut [f64],
///     ) {
///         (0..count).for_each(|_| sum[0] += x[0] - 3.0 + random.normal());
///     }
/// }
///
/// let results = Experiment::from_text(r#"
///     network = { kind = "ring", agents = 4 }
///     problem = { kind = "noisy-mean" }
///     stop = { iterations = 300 }
///     algorithm = [{ kind = "d-vss-sgt", step = 0.1 }]
/// "#).with_problem("noisy-mean", NoisyMean).run(&Options::default())?;
/// assert!(results.runs[0].final_error().unwrap() < 0.05);
/// # Ok::<(), gradtrack::Error>(())
/// ```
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
    /// Unless it is implemented along with [`rows`](Self::rows).
    fn row_gradient(&self, _agent: usize, _row: usize, _x: &[f64], _out: &mut [f64]) {
        panic!("a problem that has `rows` must implement `row_gradient`")
    }
}
