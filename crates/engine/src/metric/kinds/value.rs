//! The cost at the agents' mean, F(x̄).

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "value",
    about: "F at the agents' mean, for a problem in Python that has no x*",
    applies: |problem, _| problem.optimum().is_none() && problem.records_value(),
    measure: Measure::OfMeans(|means, values| means.problem.values(means.points, values)),
};
