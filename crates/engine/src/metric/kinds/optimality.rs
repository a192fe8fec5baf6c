//! The distance of the agents' mean from the optimum, ‖x̄ − x*‖.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "optimality",
    about: "the distance of the agents' mean from x*",
    applies: |problem, _| problem.optimum().is_some(),
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| squares.optimality.sqrt()),
};
