//! The jobs on a study. Each does to its cells what it does to an experiment.

mod batches;
mod forecast;
mod gathering;
mod merge;
mod relay;
mod report;
mod run;

pub use forecast::{StudyForecast, forecast_study};
pub use gathering::Keep;
pub use merge::merge_studies;
pub use report::{read_study, report_study};
pub use run::run_study;
