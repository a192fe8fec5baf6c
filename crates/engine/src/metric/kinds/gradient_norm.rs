//! The length of the gradient at the agents' mean, ‖∇F(x̄)‖.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "gradient_norm",
    about: "the length of the gradient at the agents' mean, where there is no x*",
    applies: |problem, _| problem.optimum().is_none(),
    measure: Measure::OfMeans(|means, norms| means.problem.score(means.points, means.spare, norms)),
};
