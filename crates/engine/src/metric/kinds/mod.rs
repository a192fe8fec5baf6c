//! The metrics, one to a file.

pub mod consensus;
pub mod error;
pub mod gradient_norm;
pub mod optimality;
pub mod squared_error;
pub mod suboptimality;
pub mod test_accuracy;
pub mod test_loss;
pub mod tracking;
pub mod value;

use super::descriptor::Metric;

pub static METRICS: &[Metric] = &[
    error::METRIC,
    optimality::METRIC,
    consensus::METRIC,
    tracking::METRIC,
    suboptimality::METRIC,
    gradient_norm::METRIC,
    squared_error::METRIC,
    test_loss::METRIC,
    test_accuracy::METRIC,
    value::METRIC,
];

/// Results hold these only if the experiment asks for them. Paths record them in any case, so that
/// asking later needs no new simulation.
pub const ON_REQUEST: &[Metric] = &[squared_error::METRIC];

impl Metric {
    pub fn built_in(name: &str) -> Option<&'static Self> {
        METRICS.iter().find(|metric| metric.name == name)
    }

    /// The metric of a stored column. It is `None` for a built-in one that this release lacks.
    pub fn of_column(name: &str) -> Option<&'static Self> {
        Self::built_in(name).or_else(|| name.ends_with(')').then(|| Self::own(name)))
    }

    /// Whether the results of some problems hold it only on request.
    pub fn may_need_asking(&self) -> bool {
        ON_REQUEST.contains(self) || [value::METRIC, gradient_norm::METRIC].contains(self)
    }
}

/// The metric that divergence and fits refer to.
pub fn main_metric(has_optimum: bool) -> &'static Metric {
    if has_optimum { &error::METRIC } else { &gradient_norm::METRIC }
}
