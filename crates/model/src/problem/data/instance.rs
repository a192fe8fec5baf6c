//! All that a problem on a data set is made of, but for its loss.

use super::{Penalty, Samples};

pub struct Instance {
    /// In the order of the file.
    pub samples: Samples,
    /// Each agent's rows.
    pub shares: Vec<Vec<usize>>,
    pub penalty: Penalty,
    pub gradient_noise: f64,
    pub test_set: Option<Samples>,
}
