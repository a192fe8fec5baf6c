//! The commented experiments that `gradtrack init` prints.

macro_rules! from_gallery {
    ($name:literal, $about:literal) => {
        ($name, $about, include_str!(concat!("../../../experiments/gallery/", $name, ".toml")))
    };
}

/// The templates, each as its name, a description of what it shows, and its text.
pub const TEMPLATES: &[(&str, &str, &str)] = &[
    ("paper", "the paper's experiment", include_str!("../../../experiments/paper.toml")),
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
    from_gallery!("extra", "EXTRA against gradient descent"),
    from_gallery!("nids", "the steps that NIDS and PG-EXTRA can take"),
    from_gallery!("diging", "push methods on a changing directed graph"),
    from_gallery!("dsgt", "tracking against centralised SGD, also by gossip"),
    from_gallery!("push-saga", "variance reduction on a directed graph"),
    from_gallery!("choco", "compressed messages, by epochs and by bits"),
    from_gallery!("beer", "compressed tracking on a non-convex cost"),
    from_gallery!("heterogeneity", "when the topology matters"),
    from_gallery!("local-steps", "local steps with and without tracking"),
    from_gallery!("topologies", "one peer an iteration against whole graphs"),
    from_gallery!("acceleration", "the cost of ill conditioning, in iterations and seconds"),
];
