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

mod algorithm;
mod analysis;
mod bindings;
#[cfg(feature = "cli")]
mod cli;
mod clock;
mod config;
mod error;
mod figure;
mod formula;
mod input;
mod job;
mod kernel;
mod linear;
mod machine;
mod method;
mod metric;
mod monitor;
mod network;
mod notices;
mod phrase;
mod plan;
mod problem;
mod random;
mod report;
pub mod results;
mod rule;
mod simulation;
mod statistics;
mod store;
mod study;
mod sweep;
mod text;
mod theory;
#[doc(hidden)]
pub mod unstable;

pub use algorithm::{Algorithm, Cost, Mixing, Round, RowGradient, State};
pub use error::Error;
pub use job::Options;
pub use linear::Matrix;
pub use monitor::Monitor;
pub use plan::Experiment;
pub use problem::Problem;
pub use random::Random;
pub use results::Results;
pub use study::{Cell, Study};
