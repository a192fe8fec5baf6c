//! The length of the gradient at the agents' mean, ‖∇F(x̄)‖.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "gradient_norm",
    about: "the length of the gradient at the agents' mean; on request where there is an x*",
    applies: |problem, _| problem.optimum().is_none(),
    if_asked: |_| true,
    higher_is_better: false,
    measure: Measure::OfMeans(|means, norms| {
        means.problem.gradient_norms(means.points, means.spare, norms)
    }),
};
