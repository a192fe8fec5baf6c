//! Whole jobs, from an experiment or a result folder to results: run, merge, report and
//! trace.

#[cfg(feature = "mpi")]
mod cluster;
mod crew;
mod figure_files;
mod forecast;
mod held;
mod in_order;
mod library;
mod merge;
mod options;
mod outputs;
mod pending;
mod queue;
mod queues;
#[cfg(feature = "mpi")]
mod ranks;
mod refusals;
mod report;
mod run;
mod save;
pub mod study;
pub mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod timing;
mod together;
mod trace;
#[cfg(feature = "mpi")]
mod wire;

#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use crew::{Alone, Crew, thread_pool};
pub use forecast::{Foreseen, foresee};
pub use merge::merge;
pub use options::Options;
pub use queue::Queue;
pub use queues::Queues;
#[cfg(feature = "mpi")]
pub use ranks::Rank;
pub use report::{read_results, report};
pub use run::run;
pub use save::{save_results, save_study};
pub use timing::Timing;
pub use trace::trace;
