//! The share of the test set whose class x̄ predicts.

use crate::metric::descriptor::{Measure, Metric};

pub const METRIC: Metric = Metric {
    name: "test_accuracy",
    about: "the share of a test set that the agents' mean classifies rightly",
    applies: |problem, _| problem.test_set().is_some_and(|rows| rows.has_classes()),
    if_asked: |_| false,
    higher_is_better: true,
    measure: Measure::OfMeans(|means, shares| {
        means.problem.test_set().inspect(|rows| rows.accuracies(means.points, shares));
        Ok(())
    }),
};
