//! The error, √(optimality² + consensus²).

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "error",
    about: "sqrt(optimality^2 + consensus^2)",
    applies: |problem, _| problem.optimum().is_some(),
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfSquares(|squares| (squares.optimality + squares.consensus).sqrt()),
};
