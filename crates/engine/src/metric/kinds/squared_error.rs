//! The agents' mean squared distance from the optimum, (1/n) Σ ‖xᵢ − x*‖².

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "squared_error",
    about: "the agents' mean squared distance from x*, if `metrics` asks for it",
    applies: |problem, _| problem.optimum().is_some(),
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| squares.optimality + squares.consensus / squares.agents),
};
