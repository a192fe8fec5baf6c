//! The descriptor of a metric.

use crate::algorithm::State;
use crate::kernel::{Aligned, LANES};
use crate::problem::Model;

#[derive(Debug)]
pub struct Metric {
    /// Its key in results and in stored records.
    pub name: &'static str,
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether a path on this problem, from this first state, has it.
    pub applies: fn(&dyn Model, &State) -> bool,
    /// A value that is not finite counts as divergence.
    pub measure: Measure,
}

impl PartialEq for Metric {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

#[derive(Debug)]
pub enum Measure {
    /// Cheap, and taken at once.
    OfState(fn(&mut Observed) -> f64),
    /// Reads the whole problem, so it waits to take eight recorded iterations in one pass.
    OfMeans(fn(&mut Means) -> [f64; LANES]),
}

/// A recorded iteration, with the sums that several metrics share.
pub struct Observed<'a> {
    pub state: &'a State,
    /// ‖x̄ − x*‖², or 0 if there is no x*.
    pub optimality_squared: f64,
    /// ‖X − 1x̄ᵀ‖².
    pub consensus_squared: f64,
    /// Room for d numbers.
    pub spare: &'a mut [f64],
}

/// x̄ at up to eight recorded iterations.
pub struct Means<'a> {
    pub problem: &'a dyn Model,
    /// Lane `p` of `points[j]` is coordinate `j` of point `p`.
    pub points: &'a [Aligned],
    pub used: usize,
    pub spare: &'a mut Vec<Aligned>,
}
