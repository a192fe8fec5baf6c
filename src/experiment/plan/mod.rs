//! What will run: an experiment resolved into its network, its problem and its runs.

mod budget;
mod document;
mod entries;
mod experiment;
mod formulas;
mod labels;
mod meetings;
mod methods;
mod metrics;
mod networks;
mod own_metrics;
mod parameters;
mod resolve;
mod resolved;
mod schedules;
mod start;
mod stop;
mod study;
mod suitability;
pub mod templates;
mod timeline;

pub use document::Document;
pub use experiment::Experiment;
pub use own_metrics::add_tables_for;
pub use resolve::{MAX_PATHS, SINGLE_PATHS, Surroundings, resolve};
pub use resolved::{Plan, PlannedRun, folder_of};
pub use study::StudyPlan;
pub use timeline::next_recorded;
