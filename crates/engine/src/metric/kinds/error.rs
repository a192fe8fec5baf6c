//! The error, √(optimality² + consensus²).

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "error",
    about: "sqrt(optimality^2 + consensus^2)",
    applies: |problem, _| problem.optimum().is_some(),
    measure: Measure::OfSquares(|squares| (squares.optimality + squares.consensus).sqrt()),
};
