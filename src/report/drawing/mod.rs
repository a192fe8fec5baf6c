//! Which figures and tables a result gets, and what goes into each.

mod against_key;
mod finals;
mod finished;
mod framing;
mod key_axis;
mod lines;
mod naming;
mod network;
mod oracle;
mod over_time;
mod pick;
mod pool;
mod scene;
mod selection;
mod slopes;
mod standard;

pub use finals::{Entry, Finals, Row, finals};
pub use finished::Figure;
pub use pick::{Pick, Rank};
pub use pool::Spread;
pub use scene::Scene;
pub use standard::{chart_of, empty_in_words, of_experiment, of_study};
