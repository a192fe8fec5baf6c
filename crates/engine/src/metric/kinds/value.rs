//! F(x̄).

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "value",
    about: "F at the agents' mean, for a problem in Python that has no x*",
    applies: |problem, _| {
        problem.optimum().is_none() && problem.as_joint().is_some_and(|own| own.has_value())
    },
    measure: Measure::OfMeans(|means, values| {
        means.problem.as_joint().inspect(|own| own.values(means.points, values));
    }),
};
