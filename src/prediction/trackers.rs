//! Warns of a rule whose tracker does not follow the agents' mean gradient.

use gradtrack_base::phrase::quoted;
use gradtrack_engine::method::Rule;
use gradtrack_engine::theory::{Straying, straying};

use crate::experiment::plan::{Plan, PlannedRun};

/// The most choices of parameters that are tried for one method, so that a long sweep is planned
/// quickly.
const MOST_TRIALS: usize = 8;

/// A warning for each of the user's methods among these `runs` whose tracker strays. The built-in
/// methods are held to the same trial by the tests.
pub fn tracker_warnings(plan: &Plan, runs: &[PlannedRun]) -> Vec<String> {
    let mut tried: Vec<&Rule> = Vec::new();
    let mut warnings: Vec<(&str, String)> = Vec::new();
    for run in runs.iter().filter(|run| !run.is_built_in) {
        let Some(rule) = run.method.rule() else { continue };
        let earlier = || tried.iter().filter(|other| other.definition.name == run.kind);
        if warnings.iter().any(|(kind, _)| *kind == run.kind)
            || earlier().any(|other| other.choices == rule.choices)
            || earlier().count() == MOST_TRIALS
        {
            continue;
        }
        tried.push(rule);
        let found = straying(rule, plan.conditions(run), &plan.monitor);
        warnings.extend(found.map(|found| (&*run.kind, warning(plan, run, rule, found))));
    }
    warnings.into_iter().map(|(_, warning)| warning).collect()
}

fn warning(plan: &Plan, run: &PlannedRun, rule: &Rule, found: Straying) -> String {
    let y = rule.definition.tracker.as_deref().unwrap_or_default();
    let exchange = if plan.network.graph.directed { "push" } else { "mix" };
    let (g, h) = (if y == "g" { "old" } else { "g" }, if y == "h" { "new" } else { "h" });
    let update = format!("`{h} = grad(x); {y} = {exchange}({y}) + {h} - {g}; {g} = {h}`");
    let (how, way_out) = match found {
        Straying::FromTheStart => (
            "gets a lasting offset from the agents' mean gradient at the start",
            format!("start it at the gradient that it first subtracts: `{g} = grad(x); {y} = {g}`"),
        ),
        Straying::InTheUpdates => (
            "leaves the agents' mean gradient in the updates",
            format!("make each update add just the change of the gradient, as {update} does"),
        ),
        Straying::WithNoise => (
            "leaves the agents' mean gradient, since it keeps the noise of every batch",
            format!("subtract the very gradient that was added before, as {update} does"),
        ),
    };
    format!(
        "{}: the mean of its tracker {} {how}, so the method may not settle at x*; {way_out}",
        quoted(&run.label),
        quoted(y)
    )
}
