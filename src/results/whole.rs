//! The top level of `results.json`.

use serde::{Deserialize, Serialize};

use super::{Best, Comparison, NetworkFacts, ProblemFacts, Run};

/// The version of `results.json` that this release writes.
pub(crate) const FORMAT: u32 = 1;
/// More links than this are left out of the results, and so of the drawing.
pub(crate) const MOST_LINKS: usize = 20_000;

/// The results of an experiment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of the file's format.
    pub format: u32,
    /// The experiment with every default filled in and every sweep expanded.
    pub(crate) experiment: serde_json::Value,
    /// How each file was read, in a line.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) inputs: Vec<String>,
    /// The network.
    pub network: NetworkFacts,
    /// The problem.
    pub problem: ProblemFacts,
    /// In the order of the experiment file.
    pub runs: Vec<Run>,
    /// Each method's best setting, best first, if there are several runs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub best: Vec<Best>,
    /// Every pair of the ranked methods.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub comparisons: Vec<Comparison>,
    /// Of the methods whose step is swept.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) steps: Vec<SweptStep>,
}

/// A run's place on the axis of steps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweptStep {
    pub label: String,
    /// α(0), with any formula worked out.
    pub step: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable_step: Option<f64>,
}

/// The `[[algorithm]]` tables of a filled-in experiment: one for each run.
pub(crate) fn algorithm_tables(experiment: &serde_json::Value) -> &[serde_json::Value] {
    experiment["algorithm"].as_array().map_or(&[], Vec::as_slice)
}

impl Results {
    pub(crate) fn name(&self) -> &str {
        self.experiment["name"].as_str().unwrap_or_default()
    }

    /// The paths that the experiment asks for.
    pub(crate) fn paths(&self) -> u64 {
        self.experiment["paths"].as_u64().unwrap_or_default()
    }

    /// The gradients per agent that `run` was allowed: the budget of `[stop]`, if that ended it,
    /// and otherwise those that it drew.
    pub(crate) fn gradients_allowed(&self, run: &Run) -> f64 {
        let stop = &self.experiment["stop"];
        let drawn = run.gradients_per_agent.last().copied().unwrap_or(0.0);
        let of_epochs = stop["epochs"].as_f64().zip(self.problem.rows);
        let of_all = [stop["gradients"].as_f64(), of_epochs.map(|(own, rows)| own * rows as f64)];
        let shared = of_all.into_iter().flatten().map(|all| all / self.network.agents as f64);
        let budget =
            stop["gradients_per_agent"].as_f64().into_iter().chain(shared).reduce(f64::min);
        let may_have_ended_otherwise = stop["iterations"].as_u64() == run.iteration.last().copied()
            || self.traffic_budget().is_some();
        budget.filter(|_| !may_have_ended_otherwise).map_or(drawn, |budget| budget.max(drawn))
    }

    /// One of `[stop]` and its unit. Methods are then compared where they stop, whatever they drew.
    pub(crate) fn traffic_budget(&self) -> Option<(f64, &'static str)> {
        let budget =
            |unit| Some((self.experiment["stop"][format!("{unit}_per_agent")].as_f64()?, unit));
        ["messages", "bits"].into_iter().find_map(budget)
    }

    /// The size of the numbers whose difference is the error.
    pub(crate) fn scale(&self) -> f64 {
        let squares = |optimum: &Vec<f64>| optimum.iter().map(|own| own * own).sum::<f64>();
        self.problem.optimum.as_ref().map_or(1.0, squares).sqrt()
    }

    pub(crate) fn step_of(&self, run: &Run) -> Option<&SweptStep> {
        self.steps.iter().find(|own| own.label == run.label)
    }

    pub(crate) fn has_stop_of(&self, other: &Self) -> bool {
        self.experiment["stop"] == other.experiment["stop"]
    }

    /// The finished paths of all runs.
    pub(crate) fn finished_paths(&self) -> u64 {
        self.runs.iter().map(|run| run.paths).sum()
    }

    /// Those that the experiment asks for, of all runs.
    pub(crate) fn wanted_paths(&self) -> u64 {
        self.paths() * algorithm_tables(&self.experiment).len() as u64
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.finished_paths() >= self.wanted_paths()
    }

    /// Whether batches were drawn in law, which is said wherever they appear.
    pub(crate) fn is_aggregate(&self) -> bool {
        self.experiment["problem"]["sampling"] == "aggregate"
    }

    pub(crate) fn has_clock(&self) -> bool {
        self.experiment.get("clock").is_some()
    }

    /// The metric that fits and costs refer to.
    pub(crate) fn main_metric(&self) -> &'static str {
        if self.problem.optimum.is_some() { "error" } else { "gradient norm" }
    }
}
