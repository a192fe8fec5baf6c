//! All that a rule's program depends on, beside its text.

use crate::iteration::{Step, Traffic};
use crate::rule::{Compression, Constants};

/// The facts of a run that are needed to lower a script to a program.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub constants: Constants<'a>,
    /// The name of the variable that is scored as the gradient tracker, if there is one.
    pub tracker: Option<&'a str>,
    /// The names that metrics read. Those that are variables with a value from the start last
    /// between iterations, even if the rule itself has no more use for them.
    pub watched: &'a [String],
    /// The values of the parameters, in the order in which the script lists them.
    pub parameters: &'a [f64],
    pub step: &'a Step,
    pub has_exact_batches: bool,
    pub compression: Option<Compression>,
    /// Whether the rule is a centralised yardstick, which averages at no cost.
    pub is_centralized: bool,
}

impl Setup<'_> {
    /// What it costs to send one vector that `compress` gave. Without a compressor, that is the
    /// cost of a plain vector.
    pub fn compressed(&self) -> Traffic {
        let dimension = self.constants.problem.dimension();
        let plain = Traffic::plain(dimension as f64);
        self.compression.map_or(plain, |compression| compression.traffic(dimension))
    }
}
