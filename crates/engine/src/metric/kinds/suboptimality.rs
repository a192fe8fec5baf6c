//! How far the cost at the agents' mean is above its minimum, F(x̄) − F*.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "suboptimality",
    about: "F - F* at the agents' mean",
    applies: |problem, _| problem.optimum().is_some() && problem.has_value(),
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfMeans(|means, gaps| {
        means.problem.score(means.points, means.spare, gaps)?;
        // Rounding can put F a hair below F*.
        gaps.iter_mut().filter(|gap| **gap < 0.0).for_each(|gap| *gap = 0.0);
        Ok(())
    }),
};
