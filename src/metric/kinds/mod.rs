//! The metrics, one to a file.

pub mod consensus;
pub mod error;
pub mod gradient_norm;
pub mod optimality;
pub mod suboptimality;
pub mod tracking;

use super::Metric;

pub const METRICS: &[Metric] = &[
    error::METRIC,
    optimality::METRIC,
    consensus::METRIC,
    tracking::METRIC,
    suboptimality::METRIC,
    gradient_norm::METRIC,
];

/// The metric that divergence, fits and costs refer to.
pub fn main_metric(has_optimum: bool) -> &'static Metric {
    if has_optimum { &error::METRIC } else { &gradient_norm::METRIC }
}
