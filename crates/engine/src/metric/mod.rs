//! What is measured of a path. Scores are known by their metric's name, never by a position.

mod descriptor;
pub mod kinds;
mod observer;
mod scorer;
mod scores;
#[cfg(test)]
mod tests;
mod waiting;

pub use descriptor::Metric;
pub use kinds::{METRICS, ON_REQUEST, main_metric};
pub use observer::Observer;
pub use scorer::Scorer;
pub use scores::Scores;
