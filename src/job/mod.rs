//! Whole jobs, from an experiment or a result folder to results: run, merge and report.

#[cfg(feature = "mpi")]
mod cluster;
mod held;
mod library;
mod merge;
mod options;
mod outputs;
mod queue;
mod report;
mod run;
mod survey;
mod timing;

#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use merge::merge;
pub use options::Options;
pub use queue::Queue;
pub use report::report;
pub use run::{run, thread_pool};
pub use timing::Timing;
