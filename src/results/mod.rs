//! The results of an experiment: the contents of `results.json`, key for key.
//!
//! A value that does not exist, such as the interval from a single path, is `None` here and is left
//! out of the file.

mod curves;
mod instance;
mod ranking;
mod run;
mod whole;

pub use curves::{Curve, Metrics};
pub use instance::{NetworkFacts, ProblemFacts};
pub use ranking::{Best, Comparison};
pub use run::{Estimate, Exact, Fits, Quadratic, Reached, Run, Shape};
pub use whole::Results;
pub(crate) use whole::{
    FORMAT, MOST_LINKS, SweptStep, algorithm_tables, is_higher_better, settings_in,
};
