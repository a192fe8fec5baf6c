//! From blocks of paths to curves, intervals, fits and costs, always in one order.

mod agreement;
mod fits;
mod ranking;
mod sample;
mod student;
mod summary;
#[cfg(test)]
mod tests;

pub use ranking::{best_settings, ranking};
pub use sample::Analysis;
pub use summary::summarise;
