//! The `[metric.NAME]` tables, and the gauges that they become on each run.

use gradtrack_base::error::Result;
use gradtrack_base::formula::{Fault, Name, is_function};
use gradtrack_base::phrase::{
    is_plain_name, our_name_for, quoted, short_label, some_of, suggestion,
};
use gradtrack_engine::metric::{
    Gauge, Lowered, METRICS, Metric, MetricFormula, OverAgents, Subject,
};
use gradtrack_engine::rule::Constants;
use gradtrack_input::config::{Content, Setting, canonical};
use gradtrack_model::problem::Model;

use super::{Plan, PlannedRun};
use crate::experiment::figure_spec::CostAxis;

const MAX_METRICS: usize = 50;
const LONGEST_NAME: usize = 60;
const LONGEST_TITLE: usize = 200;
const KEYS: &[&str] = &["formula", "over_agents", "title", "higher_is_better"];
const EXAMPLE: &str = "\"norm(x - optimum)\"";

/// One `[metric.NAME]` table.
struct OwnMetric<'a> {
    name: String,
    table: Setting<'a>,
    /// It is `None` for a metric that a problem in Python computes.
    formula: Option<MetricFormula>,
}

/// The metrics that an experiment defines itself.
pub struct OwnMetrics<'a>(Vec<OwnMetric<'a>>);

/// Gives each of these metrics a table, unless it has one. That is done for those that Python
/// problems compute, so that all which follows can find every own metric in the experiment itself.
pub fn add_tables_for<'n>(root: &Setting, names: impl Iterator<Item = &'n String>) {
    let empty = || Content::Table(Default::default());
    for name in names {
        let all = root.or("metric", empty());
        if all.is_table() {
            all.or(name, empty());
        }
    }
}

impl<'a> OwnMetrics<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        const FORM: &str = "define a metric under its name, as in `[metric.my-metric]`, and list \
                            built-in ones in `metrics`";
        let Some(all) = root.get("metric") else { return Ok(Self(Vec::new())) };
        if !all.is_table() {
            return Err(all.refuse(format!("must be a table of metrics; {FORM}")));
        }
        let tables = all.entries("")?;
        if tables.len() > MAX_METRICS {
            return Err(
                all.error(format!("there are more than the limit of {MAX_METRICS} metrics"))
            );
        }
        let mut metrics: Vec<OwnMetric> = Vec::new();
        for (name, table) in tables {
            if !table.is_table() {
                return Err(table.refuse(format!("is no named metric; {FORM}")));
            }
            let metric = OwnMetric::read(name, table)?;
            metric.check_name(metrics.iter().map(|other| other.name.as_str()))?;
            metrics.push(metric);
        }
        Ok(Self(metrics))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|metric| metric.name == name)
    }

    /// The names that the formulas read.
    pub fn watched(&self) -> Vec<String> {
        let formulas = self.0.iter().filter_map(|metric| metric.formula.as_ref());
        formulas.flat_map(MetricFormula::names).map(|name| name.text.clone()).collect()
    }

    /// Refuses a metric that the problem has built in, among the `possible` ones, and one that has
    /// neither a formula nor a function.
    pub fn check_against(&self, problem: &dyn Model, possible: &[&Metric]) -> Result<()> {
        for OwnMetric { name, table, formula } in &self.0 {
            match (formula, problem.own_metrics().contains(name)) {
                (None, false) => drop(table.require("formula", EXAMPLE)?),
                (Some(_), true) => {
                    let cause = "has both a formula and a function in the problem; rename one";
                    return Err(table.error(format!("the metric {} {cause}", quoted(name))));
                }
                (None, true) if possible.iter().any(|metric| metric.name == name) => {
                    let cause = "this problem has that metric built in; give yours another name";
                    return Err(table.error(format!("the metric {}: {cause}", quoted(name))));
                }
                (None, true) | (Some(_), false) => {}
            }
        }
        Ok(())
    }

    /// Gives each run of the plan the gauges of the metrics that it has.
    pub fn add_to(&self, plan: &mut Plan) -> Result<()> {
        for metric in &self.0 {
            let gauges = metric.gauges(plan)?;
            let lacking = plan.runs.iter().zip(&gauges).filter(|(_, gauge)| gauge.is_none());
            let mut kinds: Vec<String> = lacking.map(|(run, _)| short_label(&run.kind)).collect();
            kinds.dedup();
            if !kinds.is_empty() {
                plan.notices.notes.push(format!(
                    "the metric {} is left out for {}, for lack of a variable that it reads",
                    quoted(&metric.name),
                    some_of(kinds, 8)
                ));
            }
            let column = gauges.iter().flatten().map(|gauge| gauge.column).next();
            plan.own_metrics.extend(column.map(|column| (metric.name.clone(), column)));
            for (run, gauge) in plan.runs.iter_mut().zip(gauges) {
                // Two metrics with the same formula share a column.
                let is_new = |gauge: &Gauge| run.extras.columns().all(|own| own != gauge.column);
                let gauge = gauge.filter(is_new);
                run.extras.gauges.extend(gauge);
            }
        }
        Ok(())
    }
}

impl<'a> OwnMetric<'a> {
    fn read(name: String, table: Setting<'a>) -> Result<Self> {
        table.allow(&[KEYS])?;
        table.optional("higher_is_better", Setting::flag)?;
        if let Some(title) = table.get("title")
            && title.text()?.chars().count() > LONGEST_TITLE
        {
            return Err(title.refuse(format!("the limit is {LONGEST_TITLE} characters")));
        }
        if table.get("over_agents").is_some() {
            table.require("formula", EXAMPLE)?;
        }
        let formula = table.optional("formula", |setting| {
            let over_agents = table.or("over_agents", "mean").choice(&OverAgents::NAMED)?;
            let text = setting.text()?;
            MetricFormula::parse(&text, over_agents)
                .map_err(|fault| setting.refuse_formula(&text, &fault))
        })?;
        Ok(Self { name, table, formula })
    }

    /// A name becomes part of file names, and a figure's `y` must tell it from the `earlier` ones.
    fn check_name<'n>(&self, earlier: impl Iterator<Item = &'n str>) -> Result<()> {
        let Self { name, table, formula } = self;
        if !is_plain_name(name, &['-', '_']) || name.len() > LONGEST_NAME {
            return Err(table.error(format!(
                "{} cannot name a metric; use up to {LONGEST_NAME} bytes of letters, digits, `-` \
                 and `_`, and put other text in `title`",
                quoted(name)
            )));
        }
        // A problem in Python has no test set of ours, so its functions may stand in for one.
        let stands_in =
            |built_in: &str| formula.is_none() && built_in == name && name.starts_with("test_");
        let built_in = METRICS.iter().map(|metric| metric.name).filter(|name| !stands_in(name));
        let fixed = built_in.chain(CostAxis::ALL.map(CostAxis::name)).map(|name| name as &str);
        match earlier.chain(fixed).find(|other| canonical(other) == canonical(name)) {
            Some(other) => Err(table.error(format!(
                "{} is taken by the metric or cost {}; give this metric another name",
                quoted(name),
                quoted(other)
            ))),
            None => Ok(()),
        }
    }

    /// The metric's gauge on each run, if that has the variables which it reads. It is an error if
    /// no run does.
    fn gauges(&self, plan: &Plan) -> Result<Vec<Option<Gauge>>> {
        let Some(formula) = &self.formula else {
            let place = plan.problem.own_metrics().iter().position(|name| *name == self.name);
            let gauge = |_| place.map(|place| Gauge::of_problem(&self.name, place));
            return Ok(plan.runs.iter().map(gauge).collect());
        };
        let setting = self.table.or("formula", "");
        let text = setting.text()?;
        let refuse = |fault| setting.refuse_formula(&text, &fault);
        let (mut gauges, mut lacks) = (Vec::new(), Vec::new());
        for run in &plan.runs {
            gauges.push(match formula.lower(subject(plan.constants(), run)).map_err(refuse)? {
                Lowered::Gauge(gauge) => Some(gauge),
                Lowered::Lacks(name) => {
                    lacks.push((run, name));
                    None
                }
            });
        }
        // The run that got furthest through the formula is most likely the one that it is meant
        // for.
        match lacks.iter().rev().max_by_key(|(_, name)| name.offset) {
            Some((run, name)) if lacks.len() == plan.runs.len() => {
                Err(refuse(no_such_variable(plan, run, name)))
            }
            _ => Ok(gauges),
        }
    }
}

fn subject<'a>(constants: Constants<'a>, run: &'a PlannedRun) -> Subject<'a> {
    Subject { constants, rule: run.method.rule(), step: &run.step }
}

fn no_such_variable(plan: &Plan, run: &PlannedRun, name: &Name) -> Fault {
    let (Name { text, offset }, subject) = (name, subject(plan.constants(), run));
    let assigns = |run: &&PlannedRun| {
        run.method.rule().is_some_and(|rule| {
            rule.definition.script.owns(text) && !rule.definition.script.is_started(text)
        })
    };
    let cause = match plan.runs.iter().find(assigns) {
        Some(run) => format!(
            "in {}, `{text}` has no value at iteration 0; give it one in the rule's `start`",
            quoted(&run.kind)
        ),
        None if is_function(text) => format!("`{text}` is a function; write `{text}(…)`"),
        None => format!(
            "{} is neither a constant nor a variable that {} keeps{}It has: {}",
            quoted(text),
            quoted(&run.kind),
            match our_name_for(text) {
                Some("value") => "; did you mean `value(average(x))`? ".into(),
                Some("average") => "; did you mean `average(x)`? ".into(),
                _ => suggestion(text, subject.names().into_iter()),
            },
            some_of(subject.own_names().into_iter().map(String::from), 20)
        ),
    };
    Fault::new(*offset, cause)
}
