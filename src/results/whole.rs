//! The top level of `results.json`.

use std::collections::BTreeMap;

use gradtrack_base::phrase::plain;
use gradtrack_engine::metric::Metric;
use serde::{Deserialize, Serialize};

use super::{Best, Comparison, NetworkFacts, ProblemFacts, Run};

/// The version of `results.json` that this release writes.
pub(crate) const FORMAT: u32 = 1;
/// A network with more links than this has no list of them in the results, and so they are not
/// drawn.
pub(crate) const MOST_LINKS: usize = 20_000;

/// The results of an experiment, as the file `results.json` holds them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of the layout of `results.json`, which is 1.
    pub format: u32,
    /// The experiment with every default filled in and every sweep expanded.
    pub(crate) experiment: serde_json::Value,
    /// For each input file, a line for people that says how it was read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) inputs: Vec<String>,
    /// The network that all runs share.
    pub network: NetworkFacts,
    /// The problem that all runs share.
    pub problem: ProblemFacts,
    /// The runs, one for each method at each of its settings, in the order of the experiment file.
    pub runs: Vec<Run>,
    /// The ranking: each method's best run, with the lowest error first. It is empty if the
    /// experiment has only one run, and it leaves out a method that diverged at every setting.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub best: Vec<Best>,
    /// A comparison for each pair of ranked methods. A method whose error is exactly 0 has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub comparisons: Vec<Comparison>,
    /// The step of each run whose method is tried at several steps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) steps: Vec<SweptStep>,
}

/// The step of one run, for a method that is tried at several steps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweptStep {
    pub label: String,
    /// The step in the first iteration, α(0), with any formula worked out.
    pub step: f64,
    /// The step above which the method diverges even without noise, if that was found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable_step: Option<f64>,
}

/// The `[[algorithm]]` tables of a filled-in experiment: one for each run.
pub(crate) fn algorithm_tables(experiment: &serde_json::Value) -> &[serde_json::Value] {
    experiment["algorithm"].as_array().map_or(&[], Vec::as_slice)
}

/// The settings in a run's `[[algorithm]]` table. A whole number is written without a fraction,
/// whether or not the method says that the parameter is a count.
pub(crate) fn settings_in(table: &serde_json::Value) -> BTreeMap<String, serde_json::Value> {
    let is_whole = |number: &f64| number.fract() == 0.0 && number.abs() < 9e15;
    let setting = |(key, value): (&String, &serde_json::Value)| {
        let whole = value.as_f64().filter(is_whole).filter(|_| key != "step");
        (key.clone(), whole.map_or_else(|| value.clone(), |whole| (whole as i64).into()))
    };
    let entries = table.as_object().into_iter().flatten();
    entries.filter(|(key, _)| !["kind", "label"].contains(&key.as_str())).map(setting).collect()
}

/// Whether more is better of the metric with this name, in a filled-in experiment.
pub(crate) fn is_higher_better(experiment: &serde_json::Value, name: &str) -> bool {
    let of_built_in = Metric::built_in(name).is_some_and(|metric| metric.higher_is_better);
    experiment["metric"][name]["higher_is_better"].as_bool().unwrap_or(of_built_in)
}

impl Results {
    /// Gives each run that has no settings those of its `[[algorithm]]` table. Earlier releases
    /// stored none. No run may have been left out.
    pub(crate) fn fill_in_settings(&mut self) {
        let runs = self.runs.iter_mut().zip(algorithm_tables(&self.experiment));
        for (run, table) in runs.filter(|(run, _)| run.settings.is_empty()) {
            run.settings = settings_in(table);
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.experiment["name"].as_str().unwrap_or_default()
    }

    /// The number of paths that the experiment asks for in each run.
    pub(crate) fn paths(&self) -> u64 {
        self.experiment["paths"].as_u64().unwrap_or_default()
    }

    /// The gradients per agent that `run` was allowed: the budget of `[stop]`, if that ended it,
    /// and otherwise those that it drew.
    pub(crate) fn gradients_allowed(&self, run: &Run) -> f64 {
        let stop = &self.experiment["stop"];
        let drawn = run.gradients_per_agent.last().copied().unwrap_or(0.0);
        let of_epochs = stop["epochs"].as_f64().zip(self.problem.rows);
        let of_all =
            [stop["gradients"].as_f64(), of_epochs.map(|(epochs, rows)| epochs * rows as f64)];
        let shared = of_all.into_iter().flatten().map(|all| all / self.network.agents as f64);
        let budget =
            stop["gradients_per_agent"].as_f64().into_iter().chain(shared).reduce(f64::min);
        let may_have_ended_otherwise = stop["iterations"].as_u64() == run.iteration.last().copied()
            || self.traffic_budget().is_some();
        budget.filter(|_| !may_have_ended_otherwise).map_or(drawn, |budget| budget.max(drawn))
    }

    /// The limit that `[stop]` sets on messages or bits per agent, if any, with its unit. Under
    /// such a limit, methods are compared where they stop, however many gradients they drew.
    pub(crate) fn traffic_budget(&self) -> Option<(f64, &'static str)> {
        let budget =
            |unit| Some((self.experiment["stop"][format!("{unit}_per_agent")].as_f64()?, unit));
        ["messages", "bits"].into_iter().find_map(budget)
    }

    pub(crate) fn run_named(&self, label: &str) -> Option<&Run> {
        self.runs.iter().find(|run| run.label == label)
    }

    /// Whether nothing in any run is random.
    pub(crate) fn is_deterministic(&self) -> bool {
        self.runs.iter().all(|run| run.deterministic)
    }

    /// Whether methods are compared by the difference of their metrics, and not by the ratio.
    pub(crate) fn ranks_by_difference(&self) -> bool {
        self.runs.iter().any(Run::ranks_by_difference)
    }

    /// The name of the metric that ranks the runs, unless that is the main one.
    pub(crate) fn other_ranking(&self) -> Option<&str> {
        self.runs.iter().find_map(Run::other_ranking)
    }

    /// The metric by which settings are chosen and methods are ranked, in words.
    pub(crate) fn ranking_metric(&self) -> String {
        self.other_ranking().map_or(self.main_metric().into(), |name| self.title_of_metric(name))
    }

    pub(crate) fn has_rank_by(&self) -> bool {
        self.experiment.get("rank_by").is_some()
    }

    /// The metric whose levels the table of costs has, in words.
    pub(crate) fn cost_metric(&self) -> String {
        if self.has_rank_by() { self.ranking_metric() } else { self.main_metric().into() }
    }

    /// The title of a metric, or else its name.
    pub(crate) fn title_of_metric(&self, name: &str) -> String {
        let title = self.experiment["metric"][name]["title"].as_str();
        title.filter(|title| !title.trim().is_empty()).map_or(name.replace('_', " "), plain)
    }

    pub(crate) fn has_metrics_of(&self, other: &Self) -> bool {
        let keys = ["metric", "metrics", "rank_by"];
        keys.iter().all(|key| self.experiment[key] == other.experiment[key])
    }

    pub(crate) fn step_of(&self, run: &Run) -> Option<&SweptStep> {
        self.steps.iter().find(|swept| swept.label == run.label)
    }

    pub(crate) fn has_stop_of(&self, other: &Self) -> bool {
        self.experiment["stop"] == other.experiment["stop"]
    }

    /// The number of finished paths, summed over all runs.
    pub(crate) fn finished_paths(&self) -> u64 {
        self.runs.iter().map(|run| run.paths).sum()
    }

    /// The number of paths that the experiment asks for, summed over all runs.
    pub(crate) fn wanted_paths(&self) -> u64 {
        self.paths() * algorithm_tables(&self.experiment).len() as u64
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.finished_paths() >= self.wanted_paths()
    }

    /// Whether the sum of each batch was drawn at once from its distribution (aggregate sampling).
    /// This is stated wherever the results are shown.
    pub(crate) fn is_aggregate(&self) -> bool {
        self.experiment["problem"]["sampling"] == "aggregate"
    }

    /// Whether the samples came from the 32-bit stream. This too is stated wherever the results are
    /// shown.
    pub(crate) fn is_single_precision(&self) -> bool {
        self.experiment["problem"]["precision"] == "single"
    }

    /// The note under a figure or a table that says how samples were drawn, unless that was done in
    /// the default way. Aggregate sampling is never in single precision.
    pub(crate) fn sampling_note(&self) -> Option<&'static str> {
        let aggregate = self.is_aggregate().then_some("Aggregate sampling.");
        aggregate.or(self.is_single_precision().then_some("Single precision."))
    }

    pub(crate) fn has_clock(&self) -> bool {
        self.experiment.get("clock").is_some()
    }

    /// The metric that fits refer to.
    pub(crate) fn main_metric(&self) -> &'static str {
        if self.problem.optimum.is_some() { "error" } else { "gradient norm" }
    }
}
