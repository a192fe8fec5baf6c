//! What is measured of a path. Scores are known by their metric's name, never by a position.

mod descriptor;
mod extras;
pub mod kinds;
mod observer;
mod own;
mod scorer;
mod scores;
#[cfg(test)]
mod tests;
mod waiting;

pub use descriptor::Metric;
pub use extras::Extras;
pub use kinds::{METRICS, ON_REQUEST, main_metric};
pub use observer::Observer;
pub use own::{Gauge, Lowered, MetricFormula, Moment, OverAgents, Subject};
pub use scorer::{Measured, Scorer};
pub use scores::Scores;
