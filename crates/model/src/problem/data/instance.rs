//! Everything that defines a problem on a data set, except its loss.

use super::{Penalty, Samples};

/// The rows, their split among the agents, the regularisers and the test set of one problem.
pub struct Instance {
    /// The training rows, in the order of the file.
    pub samples: Samples,
    /// For each agent, the indices of its rows in `samples`.
    pub shares: Vec<Vec<usize>>,
    pub penalty: Penalty,
    pub gradient_noise: f64,
    pub test_set: Option<Samples>,
}
