//! The descriptor of a metric.

use gradtrack_base::error::Result;
use gradtrack_model::problem::Model;
use gradtrack_numeric::kernel::Aligned;

use crate::iteration::State;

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
    OfSquares(fn(&Squares) -> f64),
    /// Reads the whole problem, so it waits to take several recorded iterations in one pass. It
    /// writes a value for each.
    OfMeans(fn(&mut Means, &mut [f64]) -> Result<()>),
}

/// The squared distances of a recorded iteration.
#[derive(Clone, Copy, Debug, Default)]
pub struct Squares {
    /// ‖x̄ − x*‖², or 0 if there is no x*.
    pub optimality: f64,
    /// ‖X − 1x̄ᵀ‖².
    pub consensus: f64,
    /// ‖Y − 1ȳᵀ‖², or 0 if there is no tracker.
    pub tracking: f64,
    /// n.
    pub agents: f64,
}

/// x̄ at several recorded iterations.
pub struct Means<'a> {
    pub problem: &'a dyn Model,
    /// As [`Model::score`] takes them.
    pub points: &'a [Aligned],
    pub spare: &'a mut Vec<Aligned>,
}
