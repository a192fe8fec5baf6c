//! All that a rule's program depends on, beside its text.

use crate::iteration::{Step, Traffic};
use crate::rule::{Compression, Constants};

#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub constants: Constants<'a>,
    pub tracker: Option<&'a str>,
    /// In the order of the script's.
    pub parameters: &'a [f64],
    pub step: &'a Step,
    pub has_exact_batches: bool,
    pub compression: Option<Compression>,
    /// Whether the rule is a centralised yardstick, which averages at no cost.
    pub is_centralized: bool,
}

impl Setup<'_> {
    /// What `compress` makes of one vector.
    pub fn compressed(&self) -> Traffic {
        let dimension = self.constants.problem.dimension();
        let plain = Traffic::plain(dimension as f64);
        self.compression.map_or(plain, |compression| compression.traffic(dimension))
    }
}
