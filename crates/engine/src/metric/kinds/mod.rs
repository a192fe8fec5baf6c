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

use super::Metric;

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

/// The metric that divergence, fits and costs refer to.
pub fn main_metric(has_optimum: bool) -> &'static Metric {
    if has_optimum { &error::METRIC } else { &gradient_norm::METRIC }
}
