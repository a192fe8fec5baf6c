//! The names of the files of figures and tables.

use gradtrack_base::phrase::is_plain_name;
use gradtrack_model::problem::JOINT_KIND;
use serde_json::Value as Json;

use super::{Form, Key, Spec, Subject};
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

/// The figure of the cost's value, for an experiment that has that metric.
pub const VALUE_FIGURE: &str = "value";

const TABLE_ENDING: &str = ".table";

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

/// The experiment's own metrics and the one that ranks its runs, each after the name of its
/// figure. Those that have a standard figure anyway are left out.
pub fn metric_figures(experiment: &Json) -> Vec<(String, String)> {
    let own = experiment["metric"].as_object().into_iter().flat_map(|metrics| metrics.keys());
    let ranking = experiment["rank_by"].as_str();
    let ranking = ranking.filter(|name| experiment["metric"].get(name).is_none());
    // A name becomes a path, so it is checked again in case somebody has edited the results.
    let needs_one = |name: &&str| {
        !["error", "value", "test_accuracy", "test_loss"].contains(name)
            && is_plain_name(name, &['-', '_'])
    };
    let metrics = own.map(String::as_str).chain(ranking).filter(needs_one);
    metrics.map(|name| (format!("metric-{name}"), name.into())).collect()
}

/// The name under which a table is listed among a folder's figures. No figure has such a name,
/// since none has a full stop.
pub fn table_name(table: &str) -> String {
    format!("{table}{TABLE_ENDING}")
}

/// The table that a listed name stands for, if it stands for one.
pub fn table_of(listed: &str) -> Option<&str> {
    listed.strip_suffix(TABLE_ENDING)
}

/// The name of every figure and table that this filled-in experiment can have.
pub fn figure_names(experiment: &Json) -> Vec<String> {
    figure_names_of(&Subject::new(&Sweep::default(), vec![(0, experiment)]), experiment)
}

/// The name of every figure and table that a subject can have. Those that it asks for are read
/// from `experiment`.
pub fn figure_names_of(subject: &Subject, experiment: &Json) -> Vec<String> {
    let mut names = Vec::from(STANDARD_FIGURES.map(String::from));
    let has_clock = subject.cells.iter().any(|(_, settings)| settings.get("clock").is_some());
    names.extend(has_clock.then(|| BY_SECONDS.into()));
    let is_joint = |(_, settings): &(_, &Json)| settings["problem"]["kind"] == JOINT_KIND;
    let mut asked =
        experiment["metrics"].as_array().into_iter().flatten().chain([&experiment["rank_by"]]);
    let has_value = subject.cells.iter().any(is_joint) || asked.any(|name| name == "value");
    names.extend(has_value.then(|| VALUE_FIGURE.into()));
    names.extend(metric_figures(experiment).into_iter().map(|(name, _)| name));
    names.extend(subject.sweep.keys.iter().map(|swept| by_key_name(&swept.key)));
    names.extend(subject.run_leaves().into_iter().map(sensitivity_name));
    names.extend(Spec::all_in(experiment, Form::Figure).into_iter().map(|spec| spec.name));
    names.extend(Spec::all_in(experiment, Form::Table).iter().map(|spec| table_name(&spec.name)));
    names
}
