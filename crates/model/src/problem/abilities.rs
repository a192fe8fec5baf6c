//! What only some problems can do. A model offers each of these through a method of its own.

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::{Address, LaneNormals, Precision, Random};

use crate::agents::Agents;

/// Draws the batches of all agents in one call, from random numbers of its own.
pub trait OwnSampler: Sync {
    /// Writes each agent's mean of a batch to its row of `out`. `sizes` has one size for all agents
    /// or one for each, and the draws must depend on `address` alone.
    fn sample(&self, x: &Matrix, sizes: &[u64], address: Address, out: &mut Matrix) -> Result<()>;
}

/// Draws the batches of eight paths, on matrices in which their entries alternate. Each path gets
/// the bits that `Model::sample_all` would give it.
pub trait LaneOracle {
    /// The precision of the normals that [`draw_singly`](Self::draw_singly) must be given.
    fn precision(&self) -> Precision;

    /// Whether [`draw_singly`](Self::draw_singly) can draw batches of this size.
    fn draws_singly(&self, count: u64) -> bool;

    /// Whether [`draw_with_shared_products`](Self::draw_with_shared_products) can draw batches of
    /// this size.
    fn shares_products(&self, count: u64) -> bool;

    fn exact_gradients(&mut self, x: &Matrix, out: &mut Matrix);

    /// Forms one sample after another, each for all eight paths at once.
    fn draw_singly(
        &mut self,
        x: &Matrix,
        count: usize,
        normals: &mut LaneNormals,
        out: &mut Matrix,
    );

    /// Lets each path sum its own samples, and does only the matrix products for all paths at once.
    /// A lane without a stream holds no path.
    fn draw_with_shared_products(
        &mut self,
        x: &Matrix,
        count: u64,
        streams: [Option<&mut Random>; LANES],
        out: &mut Matrix,
    );
}

/// Rows so sparse that a batch's gradient is best kept as a few of them, each with a factor, plus
/// [`l2`](Self::l2) times the point.
pub trait SparseRows {
    fn l2(&self) -> f64;

    /// Draws the rows that `Model::sample_all` would, and writes each to `terms` with its factor in
    /// the gradient at its agent's point. The points are a number times the rows of a matrix.
    fn draw(
        &self,
        agents: Agents,
        points: (f64, &Matrix),
        count: usize,
        random: &mut Random,
        terms: &mut Vec<(usize, f64)>,
    );

    /// Adds `factor` times each agent's `terms` to its row of `out`.
    fn add(&self, terms: &[(usize, f64)], factor: f64, out: &mut Matrix);
}

/// Rows that no agent holds, on which points are tested. The points are laid out as for
/// `Model::score`.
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
    /// cross-covariance `cross` and these `means`. Without `means`, it gives only the part that
    /// `cross` causes.
    fn noise(&self, agent: usize, cross: &Matrix, means: Option<[&[f64]; 2]>) -> Matrix;
}

/// A problem that knows each agent's own cost fᵢ. Their mean is F, so each has any ℓ1 term.
pub trait LocalCosts {
    fn local_value(&self, agent: usize, x: &[f64]) -> f64;

    /// Writes what [`local_value`](Self::local_value) gives at each of the `points`, which lie one
    /// after another.
    fn local_values(&self, agent: usize, points: &[f64], values: &mut [f64]) {
        for (x, value) in points.chunks(points.len() / values.len()).zip(values) {
            *value = self.local_value(agent, x);
        }
    }
}

/// A problem whose batch is the exact gradient plus noise that does not depend on the point.
pub trait SeparateNoise {
    /// Turns the exact `gradients` of the `agents` into what `Model::sample_all` would give.
    fn add_noise(&self, agents: Agents, count: u64, random: &mut Random, gradients: &mut Matrix);
}
