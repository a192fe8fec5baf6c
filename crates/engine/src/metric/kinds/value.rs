//! The cost at the agents' mean, F(x̄).

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "value",
    about: "F at the agents' mean, which is the training loss; on request",
    applies: |problem, _| problem.optimum().is_none() && problem.records_value(),
    if_asked: |problem| problem.has_value(),
    higher_is_better: false,
    measure: Measure::OfMeans(|means, values| means.problem.values(means.points, values)),
};
