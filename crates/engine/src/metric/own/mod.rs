//! A user's own metrics.
//!
//! A [`MetricFormula`] is the text, parsed. For each run that has the variables which it reads, it
//! is lowered to a [`Gauge`], and a [`Reader`] reads the gauges of one path or of eight.

mod acted;
mod arithmetic;
mod formula;
mod gauge;
mod lower;
mod reader;
mod steps;

pub use formula::{MetricFormula, OverAgents};
pub use gauge::Gauge;
pub use lower::{Lowered, Subject};
pub use reader::{Moment, Reader};
