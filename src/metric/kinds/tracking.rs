//! ‖Y − 1ȳᵀ‖.

use crate::metric::descriptor::{Measure, Metric};
use crate::metric::spread::spread;

pub const METRIC: Metric = Metric {
    name: "tracking",
    about: "the distance of the trackers from their mean, for methods that have them",
    applies: |_, state| state.has_tracker,
    measure: Measure::OfState(|seen| spread(&seen.state.parts[1], seen.spare).sqrt()),
};
