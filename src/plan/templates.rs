//! The commented experiments that `gradtrack init` prints.

/// Name, what it shows, and text.
pub const TEMPLATES: [(&str, &str, &str); 7] = [
    ("paper", "the paper's experiment", include_str!("../../experiments/paper.toml")),
    (
        "comparison",
        "rival methods at one budget, each with a sweep of steps",
        include_str!("templates/comparison.toml"),
    ),
    (
        "study",
        "methods over networks and problems, with figures",
        include_str!("templates/study.toml"),
    ),
    ("directed", "push methods on a directed graph", include_str!("templates/directed.toml")),
    (
        "failing-links",
        "tracking when links fail at random",
        include_str!("templates/failing-links.toml"),
    ),
    (
        "logistic",
        "logistic regression on a generated set, or on your own file",
        include_str!("templates/logistic.toml"),
    ),
    (
        "aggregate",
        "the paper's setting down to an error of 1e-7, by aggregate sampling",
        include_str!("templates/aggregate.toml"),
    ),
];
