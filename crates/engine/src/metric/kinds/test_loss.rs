//! The mean loss of x̄ on the test set.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "test_loss",
    about: "the loss of the agents' mean on a test set, without regularisers",
    applies: |problem, _| problem.test_set().is_some(),
    if_asked: |_| false,
    higher_is_better: false,
    measure: Measure::OfMeans(|means, losses| {
        means.problem.test_set().inspect(|rows| rows.losses(means.points, losses));
        Ok(())
    }),
};
