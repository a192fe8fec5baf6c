//! The names of figures' files.

use gradtrack_model::problem::JOINT_KIND;
use serde_json::Value as Json;

use super::{Key, Spec, Subject};
use crate::experiment::study::Sweep;

/// The figures that need no sweep, and are drawn without being asked for.
pub const STANDARD_FIGURES: [&str; 8] = [
    "error-iterations",
    "error-gradients",
    "error-messages",
    "oracle-complexity",
    "error-parts",
    "test-accuracy",
    "test-loss",
    "network",
];

/// The figure of the error against simulated time, for an experiment with a clock.
pub const BY_SECONDS: &str = "error-seconds";

/// The figure of the cost's value, for a problem in Python that has no x*.
pub const VALUE_FIGURE: &str = "value";

fn dashed(key: &str) -> String {
    key.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '-' }).collect()
}

/// The name of the figure of the final error against a key of `[[algorithm]]`.
pub fn sensitivity_name(key: &Key) -> String {
    match key.path() {
        "step" => "sensitivity".into(),
        path => format!("sensitivity-{}", dashed(path)),
    }
}

/// The name of the figure of the final error against a key of `[sweep]`.
pub fn by_key_name(key: &str) -> String {
    format!("error-by-{}", dashed(key))
}

/// The name of every figure that this filled-in experiment can have.
pub fn figure_names(experiment: &Json) -> Vec<String> {
    figure_names_of(&Subject::new(&Sweep::default(), vec![(0, experiment)]), experiment)
}

/// The name of every figure that a subject can have. Its `[[figure]]` tables are read from
/// `experiment`.
pub fn figure_names_of(subject: &Subject, experiment: &Json) -> Vec<String> {
    let mut names = Vec::from(STANDARD_FIGURES.map(String::from));
    let has_clock = subject.cells.iter().any(|(_, settings)| settings.get("clock").is_some());
    names.extend(has_clock.then(|| BY_SECONDS.into()));
    let is_joint = |(_, settings): &(_, &Json)| settings["problem"]["kind"] == JOINT_KIND;
    names.extend(subject.cells.iter().any(is_joint).then(|| VALUE_FIGURE.into()));
    names.extend(subject.sweep.keys.iter().map(|swept| by_key_name(&swept.key)));
    names.extend(subject.run_leaves().into_iter().map(sensitivity_name));
    names.extend(Spec::all_in(experiment).into_iter().map(|spec| spec.name));
    names
}
