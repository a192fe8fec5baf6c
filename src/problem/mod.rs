//! The costs that agents minimise, and the drawing of their gradients.

mod custom;
mod data;
mod regression;
mod sampler;
#[cfg(test)]
mod tests;

pub use custom::Custom;
pub use data::{DataProblem, Loss, Penalty, Samples, Scale, Split};
pub use regression::{Regression, RegressionAgent};
pub use sampler::Sampler;

use crate::kernel::{Aligned, LANES};
use crate::linear::Matrix;
use crate::random::Random;

/// A cost F(x) = (1/n) Σ fᵢ(x), where agent `i` can sample gradients of fᵢ.
///
/// Register one with [`Experiment::with_problem`](crate::Experiment::with_problem). Large batches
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
///     fn add_samples(&self, _agent: usize, x: &[f64], count: u64, random: &mut Random, sum: &mut [f64]) {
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

/// What the harness knows of a problem beyond the public trait: fast paths, and facts for theory.
pub trait Model: Problem {
    /// Writes each agent's mean of `count` samples to its row of `out`.
    fn sample_all(&self, x: &Matrix, count: u64, random: &mut Random, out: &mut Matrix) {
        sample_each(self, x, count, random, out);
    }

    /// Whether a batch this large is drawn in law, not sample by sample. It is then no throughput.
    fn draws_in_bulk(&self, _agent: usize, _count: u64) -> bool {
        false
    }

    /// About how many numbers are touched to draw a batch. This decides which batches are split,
    /// so it is part of the random stream.
    fn work(&self, _agent: usize, count: u64) -> u64 {
        count.saturating_mul(self.dimension() as u64 + 1)
    }

    /// As `work`, for one exact gradient.
    fn exact_work(&self, agent: usize) -> u64 {
        self.work(agent, self.rows(agent).unwrap_or(self.dimension().div_ceil(4)) as u64)
    }

    /// As `work`, for scoring one point.
    fn scoring_work(&self) -> u64 {
        0
    }

    /// F − F* at each of `used` points, or ‖∇F‖ if there is no optimum. Lane `p` of `points[j]`
    /// is coordinate `j` of point `p`.
    fn score(&self, points: &[Aligned], used: usize, spare: &mut Vec<Aligned>) -> [f64; LANES];

    /// F*, if there is an optimum.
    fn optimal_value(&self) -> Option<f64> {
        self.optimum().map(|optimum| self.value(optimum))
    }

    /// η and L, which hold for every agent.
    fn curvature(&self) -> Option<(f64, f64)> {
        None
    }

    /// The weight of a term ‖x‖₁, which gradients leave out.
    fn l1(&self) -> f64 {
        0.0
    }

    /// Each agent's Hessian, if the cost is quadratic.
    fn hessians(&self) -> Option<Vec<Matrix>> {
        None
    }

    /// A bound ν² on the variance of one sample that holds at every x.
    fn variance_bound(&self) -> Option<f64> {
        None
    }

    fn as_regression(&self) -> Option<&Regression> {
        None
    }
}

fn sample_each<P: Problem + ?Sized>(
    problem: &P,
    x: &Matrix,
    count: u64,
    random: &mut Random,
    out: &mut Matrix,
) {
    out.values_mut().fill(0.0);
    for agent in 0..x.rows() {
        problem.add_samples(agent, x.row(agent), count, random, out.row_mut(agent));
    }
    if count > 1 {
        out.scale(1.0 / count as f64);
    }
}

/// Every agent's ∇fᵢ at one point, as rows.
pub fn gradients_at(problem: &dyn Model, x: &[f64]) -> Matrix {
    let mut gradients = Matrix::zeros(problem.agents(), x.len());
    (0..problem.agents()).for_each(|agent| problem.gradient(agent, x, gradients.row_mut(agent)));
    gradients
}

/// The rows of all agents, if the problem is a finite sum.
pub fn total_rows(problem: &dyn Model) -> Option<usize> {
    (0..problem.agents()).map(|agent| problem.rows(agent)).sum()
}
