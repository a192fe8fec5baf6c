//! The setting in which a method runs.

use gradtrack_model::network::Network;
use gradtrack_model::problem::Model;
use gradtrack_numeric::linear::Matrix;

use super::{Batch, Mixing, Step};

/// Everything that decides a run's paths, apart from the method's own code or rule.
#[derive(Clone, Copy)]
pub struct Conditions<'a> {
    pub seed: u64,
    pub network: &'a Network,
    pub problem: &'a dyn Model,
    /// The starting point: one row for all agents, or one for each.
    pub start: &'a Matrix,
    /// Whether the method draws gradients at iteration 0, which shifts the schedule of batches.
    pub draws_at_start: bool,
    pub mixing: Mixing,
    pub needs_rows: bool,
    pub step: &'a Step,
    pub batch: &'a Batch,
}

impl Conditions<'_> {
    /// Whether some agents may sleep through an iteration. None does under a centralised method,
    /// which has no network.
    #[inline]
    pub fn has_sleepers(&self) -> bool {
        self.network.links.have_sleepers() && self.mixing != Mixing::Centralized
    }
}
