//! The metrics of a plan: the built-in ones that it asks for, its own, and the one that ranks runs.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{quoted, short_label, some_of};
use gradtrack_engine::iteration::State;
use gradtrack_engine::metric::kinds::value;
use gradtrack_engine::metric::{METRICS, Metric, ON_REQUEST, main_metric};
use gradtrack_input::config::{Content, Setting};
use gradtrack_model::problem::{Model, total_rows};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::own_metrics::OwnMetrics;
use super::{Plan, PlannedRun};
use crate::experiment::figure_spec::{Asked, Offer, metric_names};

/// What an experiment says about metrics, read before its problem is built.
pub struct Wishes<'a> {
    /// Each built-in metric that `metrics` or `rank_by` names, with the setting that names it.
    named: Vec<(&'static Metric, Setting<'a>)>,
    pub own: OwnMetrics<'a>,
    rank_by: Option<Setting<'a>>,
}

impl<'a> Wishes<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let own = OwnMetrics::read(root)?;
        let names = metric_names(root);
        let rank_by = root.get("rank_by");
        let listed = root.optional("metrics", Setting::list)?.unwrap_or_default();
        let mut named = Vec::new();
        for setting in listed.into_iter().chain(rank_by.clone()) {
            let name = &names[setting.position_in(names.iter().map(String::as_str))?];
            let built_in = Metric::built_in(name).filter(|_| !own.has(name));
            named.extend(built_in.map(|metric| (metric, setting)));
        }
        Ok(Self { named, own, rank_by })
    }

    /// The named metrics that results hold only on request. Any named metric that the problem
    /// cannot have is refused.
    pub fn requested(&self, problem: &dyn Model) -> Result<Vec<&'static Metric>> {
        let possible = possible_on(problem);
        self.own.check_against(problem, &possible)?;
        if let Some((_, name)) = self.named.iter().find(|(metric, _)| !possible.contains(metric)) {
            let names = Vec::from_iter(possible.iter().map(|metric| metric.name)).join(", ");
            return Err(name.refuse(format!(
                "this problem lacks the x*, the `value` or the test set that it needs; use one of: \
                 {names}"
            )));
        }
        let is_named = |metric: &&Metric| self.named.iter().any(|(named, _)| named == metric);
        Ok(on_request(problem).filter(is_named).collect())
    }

    /// The metric that `rank_by` names, if any. Some run of the `plan` must have it.
    pub fn rank_by(&self, plan: &Plan) -> Result<Option<String>> {
        let Some(setting) = &self.rank_by else {
            // Runs that have a `value` are otherwise ranked by it, and asking must not change that.
            let main = main_metric(plan.problem.optimum().is_some());
            return Ok(plan.metrics.contains(&&value::METRIC).then(|| main.name.into()));
        };
        let name = setting.text()?;
        if plan.runs.iter().all(|run| lacking_in(plan, run).contains(&name)) {
            return Err(
                setting.refuse("no method of this experiment has that metric; choose another")
            );
        }
        Ok(Some(name))
    }
}

/// Whether a method with a tracker records this metric on the problem without being asked.
fn is_always_recorded(metric: &Metric, problem: &dyn Model) -> bool {
    (metric.applies)(problem, &State::with_tracker([Matrix::default(), Matrix::default()]))
}

/// The built-in metrics that a method with a tracker can have on this problem.
fn possible_on(problem: &dyn Model) -> Vec<&'static Metric> {
    let is_possible =
        |metric: &&Metric| is_always_recorded(metric, problem) || (metric.if_asked)(problem);
    METRICS.iter().filter(is_possible).collect()
}

/// The built-in metrics that results of this problem hold only on request.
pub fn on_request(problem: &dyn Model) -> impl Iterator<Item = &'static Metric> {
    let is_optional =
        |metric: &&Metric| ON_REQUEST.contains(metric) || !is_always_recorded(metric, problem);
    possible_on(problem).into_iter().filter(is_optional)
}

/// Those of the `requested` metrics that paths must record for it. Where there is an x*, the
/// `value` is not among them, since it follows from the suboptimality.
pub fn to_record(requested: &[&'static Metric], problem: &dyn Model) -> Vec<&'static Metric> {
    let follows = |metric: &Metric| *metric == value::METRIC && problem.optimum().is_some();
    let is_new = |metric: &&Metric| !is_always_recorded(metric, problem) && !follows(metric);
    requested.iter().copied().filter(is_new).collect()
}

/// Adds to the top-level `metrics` any that a figure plots and that results may hold only on
/// request.
pub fn request_metrics(root: &Setting, figures: &[Asked]) -> Result<()> {
    for metric in METRICS.iter().filter(|metric| metric.may_need_asking()) {
        let Some(asked) = figures.iter().find(|figure| figure.spec.metric() == Some(metric.name))
        else {
            continue;
        };
        Wishes::read(root)?;
        let listed = root.optional("metrics", Setting::list)?.unwrap_or_default();
        let is_other = |name: &Setting| name.text().is_ok_and(|name| name != metric.name);
        let mut names: Vec<_> = listed.into_iter().filter(is_other).map(|name| name.node).collect();
        names.push(asked.table.node.with(metric.name));
        root.set("metrics", asked.table.node.with(Content::List(names)));
    }
    Ok(())
}

/// The metrics that other runs of the plan may have, but that this one is known to lack.
fn lacking_in(plan: &Plan, run: &PlannedRun) -> Vec<String> {
    // Whether a method written in Rust has a tracker is known only once it runs, so it is assumed
    // to have one.
    let lacks_tracker = run.method.rule().is_some_and(|rule| !rule.program.has_tracker);
    let is_lacking = |column: &Metric| run.extras.columns().all(|own| own != column);
    let own = plan.own_metrics.iter().filter(|(_, column)| is_lacking(column));
    own.map(|(name, _)| name.clone()).chain(lacks_tracker.then(|| "tracking".into())).collect()
}

/// Warns of the methods that lack the metric by which the plan ranks them.
pub fn unranked_methods(plan: &Plan) -> Option<String> {
    let name = plan.rank_by.as_ref()?;
    let lacking = plan.runs.iter().filter(|run| lacking_in(plan, run).contains(name));
    let mut kinds: Vec<String> = lacking.map(|run| short_label(&run.kind)).collect();
    kinds.dedup();
    let kinds = Some(some_of(kinds, 8)).filter(|kinds| !kinds.is_empty())?;
    Some(format!(
        "{kinds} cannot be ranked by {}, which only other methods have; \
         choose another `rank_by` to compare all",
        quoted(name)
    ))
}

/// What figures can show of the plan's runs.
pub fn offer_of(plan: &Plan) -> Offer {
    let has_one_start = plan.start.iter_rows().all(|row| row == plan.start.row(0));
    let built_in = possible_on(&*plan.problem).into_iter().map(|metric| metric.name.into());
    Offer {
        metrics: built_in.chain(plan.own_metrics.iter().map(|(name, _)| name.clone())).collect(),
        from_zero: Vec::from_iter(has_one_start.then_some("consensus")),
        lacking: plan.runs.iter().map(|run| lacking_in(plan, run)).collect(),
        has_clock: plan.clock.is_some(),
        has_rows: total_rows(&*plan.problem).is_some(),
    }
}
