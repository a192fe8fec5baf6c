//! F(x̄) − F*.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "suboptimality",
    about: "F - F* at the agents' mean",
    applies: |problem, _| problem.optimum().is_some(),
    measure: Measure::OfMeans(|means| {
        let gaps = means.problem.score(means.points, means.used, means.spare);
        // Rounding can put F a hair below F*.
        gaps.map(|gap| if gap < 0.0 { 0.0 } else { gap })
    }),
};
