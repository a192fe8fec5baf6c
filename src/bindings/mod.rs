//! What the Python package calls. Results cross as JSON, so that they can be pickled.

mod drawing;
mod jobs;
mod outcome;

pub use drawing::{chart, report, shown_labels, summary};
pub use gradtrack_input::arrays::Array;
pub use gradtrack_input::config::Value;
pub use gradtrack_input::given::{Features, Given};
pub use gradtrack_model::problem::{JointOracle, JointProblem};
pub use jobs::{Status, experiment, open, plan, run, save, take_messages, trace, tune};
pub use outcome::Texts;

pub use crate::store::Memory;
pub use crate::tracing::Request;
