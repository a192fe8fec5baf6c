//! The descriptor of a metric.

use crate::algorithm::State;
use crate::kernel::{Aligned, LANES};
use crate::linear::distance_squared;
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

/// A recorded iteration, with the sums over agents that several metrics share.
pub struct Observed<'a> {
    pub problem: &'a dyn Model,
    pub state: &'a State,
    /// x̄.
    pub mean: &'a [f64],
    /// ‖X − 1x̄ᵀ‖².
    pub consensus_squared: f64,
    /// Room for d numbers.
    pub spare: &'a mut [f64],
}

impl Observed<'_> {
    /// ‖x̄ − x*‖², or 0 if there is no x*.
    pub fn optimality_squared(&self) -> f64 {
        self.problem.optimum().map_or(0.0, |optimum| distance_squared(self.mean, optimum))
    }
}

/// x̄ at up to eight recorded iterations.
pub struct Means<'a> {
    pub problem: &'a dyn Model,
    /// Lane `p` of `points[j]` is coordinate `j` of point `p`.
    pub points: &'a [Aligned],
    pub used: usize,
    pub spare: &'a mut Vec<Aligned>,
}
