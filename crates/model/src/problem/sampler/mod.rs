//! The drawing of gradients: for one path, for eight paths of a run, and for one path of several
//! runs.

mod batches;
mod chunks;
mod lanes;
mod path;
mod rows;
mod several;

pub use lanes::LaneSampler;
pub use path::Sampler;
pub use rows::RowVisitor;
pub use several::SharedDraws;
