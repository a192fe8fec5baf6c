//! A trace as the text that `gradtrack trace` prints.

use gradtrack_base::phrase::{count, counted, plain, short_label, some_of};
use gradtrack_engine::inspection::{Effect, Inspector, Sight, Value};
use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::{MatrixInternals, distance_squared};

use super::table::{lines_of, show};
use crate::experiment::plan::{Plan, PlannedRun};

/// A text that grows as a path goes through its statements.
pub struct Text<'a> {
    plan: &'a Plan,
    run: &'a PlannedRun,
    names: &'a [String],
    text: String,
    /// Whether the iteration under way has yet to say which agents are awake.
    owes_awake: bool,
    has_marked_non_finite: bool,
    /// Whether x is no longer finite, after which later iterations show nothing of use.
    pub has_ended: bool,
}

impl<'a> Text<'a> {
    pub fn new(plan: &'a Plan, run: &'a PlannedRun, names: &'a [String], path: u64) -> Self {
        let text = format!(
            "{}: path {path}, with {} in dimension {}\n",
            short_label(&run.label),
            counted(plan.network.agents(), "agent"),
            plan.problem.dimension()
        );
        let (owes_awake, has_marked_non_finite, has_ended) = (false, false, false);
        Self { plan, run, names, text, owes_awake, has_marked_non_finite, has_ended }
    }

    pub fn begin_iteration(&mut self, iteration: u64, inspector: &Inspector) {
        let Some(k) = iteration.checked_sub(1) else {
            self.text += "\nIteration 0: the start\n  (the starting point)\n";
            return self.add_value(0, &inspector.values()[0], Agents::All(self.agents()), 0);
        };
        let uses_step = self.run.method.rule().is_some_and(|rule| rule.definition.uses_step());
        let step = self.run.step.common(k).filter(|_| uses_step);
        let step = step.map(|step| format!(" and step = {}", show(step))).unwrap_or_default();
        self.text += &format!("\nIteration {iteration}: the update with k = {k}{step}\n");
        self.owes_awake = self.plan.conditions(self.run).has_sleepers();
    }

    pub fn add_statement(&mut self, sight: &Sight) {
        let &Sight { statement, effect, values, awake, non_finite } = sight;
        if std::mem::take(&mut self.owes_awake) {
            let agents = some_of(awake.iter().map(|agent| agent.to_string()), 12);
            let agents = if agents.is_empty() { "nobody" } else { &agents };
            self.text += &format!("  (awake: {agents})\n");
        }
        let outcome = match effect {
            Effect::Assigned => String::new(),
            Effect::Tested(holds) => format!("  ({holds})"),
            Effect::Repeats(1) => "  (1 pass)".into(),
            Effect::Repeats(passes) => format!("  ({} passes)", count(passes as f64)),
        };
        let indent = 2 * statement.depth;
        self.text += &format!("  {:indent$}{}{outcome}\n", "", plain(&statement.text));
        for &target in &statement.targets {
            self.add_value(target, &values[target], awake, indent);
        }
        if non_finite.is_some() && !std::mem::replace(&mut self.has_marked_non_finite, true) {
            self.text += &format!("      {:indent$}^ the first value that is not finite\n", "");
        }
    }

    fn add_value(&mut self, variable: usize, value: &Value, awake: Agents, indent: usize) {
        let mut name = self.names[variable].as_str();
        let width = name.len();
        for line in lines_of(value, awake) {
            self.text +=
                &format!("      {:indent$}{:width$}  {line}\n", "", std::mem::take(&mut name));
        }
    }

    pub fn end_iteration(&mut self, inspector: &Inspector) {
        let Some(x) = inspector.values()[0].whole() else { return };
        self.has_ended = !x.values().iter().all(|entry| entry.is_finite());
        let (mean, spread) = x.mean_and_spread();
        let consensus = format!("consensus {}", show(spread.sqrt()));
        self.text += &match self.plan.problem.optimum().map(|at| distance_squared(&mean, at)) {
            _ if self.has_ended => "  (x is no longer finite, so the trace ends here)\n".into(),
            Some(square) => {
                let [error, optimality] = [square + spread, square].map(|sum| show(sum.sqrt()));
                format!("  (error {error}, optimality {optimality}, {consensus})\n")
            }
            None => format!("  ({consensus})\n"),
        };
    }

    pub fn finish(self, inspector: &Inspector) -> String {
        let verdict = inspector.non_finite().map(|found| format!("\n{found}.\n"));
        self.text + &verdict.unwrap_or_default()
    }

    fn agents(&self) -> usize {
        self.plan.network.agents()
    }
}
