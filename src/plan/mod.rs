//! What will run: an experiment resolved into its network, its problem and its runs.

mod entries;
mod experiment;
mod formulas;
mod labels;
mod methods;
mod metrics;
mod parameters;
mod resolve;
mod resolved;
mod schedules;
mod start;
mod stop;
mod suitability;
pub mod templates;
mod timeline;

pub use experiment::Experiment;
pub use resolve::{MAX_PATHS, Surroundings, resolve, resolve_in};
pub use resolved::{Plan, PlannedRun};
