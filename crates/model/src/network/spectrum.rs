//! The eigenvalues of symmetric mixing weights that govern agreement.

use gradtrack_numeric::linear::{Sparse, eigenvalue_range, extreme_eigenvalues};

/// Up to this many agents the dense solver is quick.
const DENSE_LIMIT: usize = 200;
/// The multiplications allowed to the iterative solver, which take a few seconds.
const WORK_LIMIT: usize = 4_000_000_000;

/// The two ends of the spectrum of the weights, leaving out the eigenvalue 1 of the constant
/// vector.
#[derive(Clone, Copy, Debug)]
pub struct Spectrum {
    /// The greatest of the other eigenvalues.
    pub second: f64,
    pub least: f64,
    /// Whether the solver found both ends within its limit of work.
    pub converged: bool,
}

impl Spectrum {
    pub fn of(weights: &Sparse) -> Self {
        let n = weights.rows();
        if n == 1 {
            return Self { second: 0.0, least: 0.0, converged: true };
        }
        // Moving the eigenvalue 1 to the mean of the others hides it between the two ends.
        let trace: f64 = (0..n).map(|agent| weights.at(agent, agent)).sum();
        let shift = (1.0 - (trace - 1.0) / (n - 1) as f64) / n as f64;
        if n <= DENSE_LIMIT {
            let mut dense = weights.to_dense(n);
            dense.values_mut().iter_mut().for_each(|weight| *weight -= shift);
            let (least, second) = eigenvalue_range(&dense);
            return Self { second, least, converged: true };
        }
        // Adding the identity sets the scale, even where all the other eigenvalues are 0.
        let ends = extreme_eigenvalues(n, WORK_LIMIT / (weights.values.len() + 4 * n), |x, out| {
            weights.multiply(x, 1, out);
            let removed = shift * x.iter().sum::<f64>();
            out.iter_mut().zip(x).for_each(|(out, x)| *out += x - removed);
        });
        Self { second: ends.greatest - 1.0, least: ends.least - 1.0, converged: ends.converged }
    }

    /// σ, the spectral radius of W − 11ᵀ/n for the weights W.
    pub fn sigma(&self) -> f64 {
        self.second.abs().max(self.least.abs())
    }
}
