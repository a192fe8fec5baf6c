//! What the harness asks of a problem.

use std::any::Any;

use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::Random;

use super::{FrozenWeights, Problem, Workload};

/// The most points that are scored in one pass over the data.
pub const MOST_POINTS: usize = 4 * LANES;

/// What the harness knows of a problem beyond the public trait: fast paths, and facts for theory.
pub trait Model: Problem + Any {
    /// Writes each agent's mean of `count` samples to its row of `out`.
    fn sample_all(&self, x: &Matrix, count: u64, random: &mut Random, out: &mut Matrix) {
        sample_each(self, x, count, random, out);
    }

    /// What decides its random stream and its recorded iterations.
    fn frozen_weights(&self) -> &FrozenWeights;

    /// What forecasts its time.
    fn workload(&self) -> Workload;

    /// Writes F − F* at each point to `scores`, or ‖∇F‖ if there is no optimum. `points` has d
    /// vectors for each eight: one for each coordinate, with a point in each lane.
    fn score(&self, points: &[Aligned], spare: &mut Vec<Aligned>, scores: &mut [f64]);

    /// How many points are best scored in one call: 1, or a multiple of 8 up to [`MOST_POINTS`].
    fn points_at_once(&self) -> usize {
        LANES
    }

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

    fn as_quadratic(&self) -> Option<&dyn QuadraticCost> {
        None
    }

    /// A bound ν² on the variance of one sample that holds at every x.
    fn variance_bound(&self) -> Option<f64> {
        None
    }

    /// Whether batches are drawn in law, if `sampling` offers that choice.
    fn draws_in_aggregate(&self) -> Option<bool> {
        None
    }

    /// s, where each gradient that a method gets has N(0, (s²/d) I) added to it.
    fn gradient_noise(&self) -> f64 {
        0.0
    }

    fn test_set(&self) -> Option<&dyn TestSet> {
        None
    }
}

/// Rows that no agent holds. Points come as for [`Model::score`].
pub trait TestSet {
    fn rows(&self) -> usize;

    /// Writes the mean loss at each point, without any regulariser.
    fn losses(&self, points: &[Aligned], losses: &mut [f64]);

    fn has_classes(&self) -> bool;

    /// Writes the share of rows whose class is predicted. A tie goes to the earlier class.
    fn accuracies(&self, points: &[Aligned], accuracies: &mut [f64]);
}

/// A cost whose sampled gradients are affine in x.
pub trait QuadraticCost {
    fn hessian(&self, agent: usize) -> Matrix;

    /// The covariance between the noises of one sample at two random points, which have the
    /// covariance `cross` and these `means`. Without means, only the part that `cross` causes.
    fn noise(&self, agent: usize, cross: &Matrix, means: Option<[&[f64]; 2]>) -> Matrix;
}

pub fn sample_each<P: Problem + ?Sized>(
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

/// Every agent's ∇fᵢ, as rows. `points` has one row for all, or one for each.
pub fn gradients_at(problem: &dyn Model, points: &Matrix) -> Matrix {
    let mut gradients = Matrix::zeros(problem.agents(), points.columns());
    for (agent, x) in (0..problem.agents()).zip(points.iter_rows().cycle()) {
        problem.gradient(agent, x, gradients.row_mut(agent));
    }
    gradients
}

/// The rows of all agents, if the problem is a finite sum.
pub fn total_rows(problem: &dyn Model) -> Option<usize> {
    (0..problem.agents()).map(|agent| problem.rows(agent)).sum()
}
