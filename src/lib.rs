//! A parallel Monte Carlo benchmark harness for decentralised stochastic optimisation.
//!
//! Agents on a graph minimise a common cost from sampled gradients. An [`Experiment`] names the
//! network, the problem and the methods; running it gives [`Results`]: mean curves with intervals,
//! fitted rates and costs, and exact answers where they exist. The same experiment gives the same
//! numbers on any processor and any number of threads.
//!
//! ```
//! use gradtrack::{Experiment, Options};
//!
//! let results = Experiment::from_text(r#"
//!     network = { kind = "ring", agents = 5 }
//!     problem = { kind = "linear-regression", dimension = 3 }
//!     stop = { iterations = 300 }
//!     algorithm = [{ kind = "d-vss-sgt", step = 0.02 }]
//! "#).run(&Options::default())?;
//!
//! let rate = results.runs[0].fits.as_ref().and_then(|fits| fits.rate).unwrap();
//! assert!((rate.value - 0.98f64.sqrt()).abs() < 1e-3);
//! # Ok::<(), gradtrack::Error>(())
//! ```
//!
//! Add a method by implementing [`Algorithm`], and a cost by implementing [`Problem`].
//! [`Options::out`] also writes figures and a report, and makes the run resumable.
//!
//! The features `cli` (the binary) and `export` (PNG and PDF figures) are on by default, and a
//! library user needs neither. `mpi` lets the binary run under `mpirun`.
#![warn(missing_docs)]
// Merging, tuning and forecasts are reached only through the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod bindings;
#[cfg(feature = "cli")]
mod cli;
mod experiment;
mod job;
mod prediction;
mod report;
pub mod results;
mod simulation;
mod statistics;
mod store;
mod tracing;
#[doc(hidden)]
pub mod unstable;

pub use experiment::plan::Experiment;
pub use experiment::study::{Cell, Study};
#[doc(inline)]
pub use gradtrack_base::{error::Error, monitor::Monitor};
#[doc(inline)]
pub use gradtrack_engine::iteration::{Algorithm, Cost, Mixing, Round, RowGradient, State};
#[doc(inline)]
pub use gradtrack_model::problem::Problem;
#[doc(inline)]
pub use gradtrack_numeric::{linear::Matrix, random::Random};
pub use job::Options;
pub use results::Results;
