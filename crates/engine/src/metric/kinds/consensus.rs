//! The distance of the agents from their mean, ‖X − 1x̄ᵀ‖.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "consensus",
    about: "the distance of the agents from their mean",
    applies: |_, _| true,
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| squares.consensus.sqrt()),
};
