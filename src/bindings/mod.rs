//! What the Python package calls. Results cross as JSON, so that they can be pickled.

mod drawing;
mod jobs;
mod outcome;

pub use drawing::{chart, report, summary};
pub use jobs::{Status, experiment, open, plan, run, take_messages, tune};
pub use outcome::Texts;

pub use crate::config::Value;
pub use crate::input::arrays::Array;
pub use crate::input::given::{Features, Given};
pub use crate::problem::{JointOracle, JointProblem};
pub use crate::store::Memory;
