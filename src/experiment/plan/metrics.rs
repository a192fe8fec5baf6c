//! The metrics of a plan: those that its runs will have, and those that they have on request.

use gradtrack_base::error::Result;
use gradtrack_engine::iteration::State;
use gradtrack_engine::metric::{METRICS, Metric, ON_REQUEST};
use gradtrack_input::config::{Content, Setting};
use gradtrack_model::problem::{Model, total_rows};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::{Plan, PlannedRun};
use crate::experiment::figure_spec::{Asked, Offer};

/// Each metric that the top-level `metrics` key names, with the setting that names it.
pub struct Named<'a>(Vec<(&'static Metric, Setting<'a>)>);

impl<'a> Named<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let names = root.optional("metrics", Setting::list)?.unwrap_or_default();
        let named = |name: Setting<'a>| Ok((name.among(METRICS, |metric| metric.name)?, name));
        names.into_iter().map(named).collect::<Result<_>>().map(Self)
    }

    /// The named metrics that results hold only on request. Any named metric that the problem
    /// cannot have is refused.
    pub fn requested(&self, problem: &dyn Model) -> Result<Vec<&'static Metric>> {
        let known = metrics_of(problem);
        if let Some((_, name)) = self.0.iter().find(|(metric, _)| !known.contains(&metric.name)) {
            return Err(name.refuse(format!(
                "this problem lacks the x* or the test set that it needs, or has no use for it; \
                 use one of: {}",
                known.join(", ")
            )));
        }
        Ok(ON_REQUEST
            .iter()
            .filter(|metric| self.0.iter().any(|(named, _)| named == metric))
            .collect())
    }
}

/// The names of the metrics that a method with a tracker has on this problem.
fn metrics_of(problem: &dyn Model) -> Vec<&'static str> {
    let fullest = State::with_tracker([Matrix::default(), Matrix::default()]);
    let applying = METRICS.iter().filter(|metric| (metric.applies)(problem, &fullest));
    applying.map(|metric| metric.name).collect()
}

/// Adds to the top-level `metrics` any that a figure plots and that results hold only on request.
pub fn request_metrics(root: &Setting, figures: &[Asked]) -> Result<()> {
    for metric in ON_REQUEST {
        let Some(asked) = figures.iter().find(|figure| figure.spec.metric() == Some(metric.name))
        else {
            continue;
        };
        let mut named = Named::read(root)?.0;
        named.retain(|(other, _)| *other != metric);
        let mut names: Vec<_> = named.into_iter().map(|(_, name)| name.node).collect();
        names.push(asked.table.node.with(metric.name));
        root.set("metrics", asked.table.node.with(Content::List(names)));
    }
    Ok(())
}

/// What figures can show of the plan's runs.
pub fn offer_of(plan: &Plan) -> Offer {
    let has_one_start = plan.start.iter_rows().all(|row| row == plan.start.row(0));
    // Whether a method written in Rust has a tracker is known only once it runs, so it is assumed
    // to have one.
    let lacks_tracker =
        |run: &PlannedRun| run.method.rule().is_some_and(|rule| !rule.program.has_tracker);
    Offer {
        metrics: metrics_of(&*plan.problem),
        from_zero: Vec::from_iter(has_one_start.then_some("consensus")),
        lacks_tracker: plan.runs.iter().map(lacks_tracker).collect(),
        has_clock: plan.clock.is_some(),
        has_rows: total_rows(&*plan.problem).is_some(),
    }
}
