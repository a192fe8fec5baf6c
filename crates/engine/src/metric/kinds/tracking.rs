//! The distance of the gradient trackers from their mean, ‖Y − 1ȳᵀ‖.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "tracking",
    about: "the distance of the trackers from their mean, for methods that have them",
    applies: |_, state| state.has_tracker,
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| squares.tracking.sqrt()),
};
