//! A loss on the rows of a data set.
//!
//! With m rows in all, fᵢ = (n/m) Σ (loss over the rows of i) + penalty, so that F is the pooled
//! objective however the rows are split.

mod form;
mod gradients;
mod gram;
mod loss;
mod model;
mod odds;
mod packed;
mod parts;
mod passes;
mod patterns;
mod penalty;
mod samples;
mod scoring;
mod shared_rows;
mod solver;
mod split;
#[cfg(test)]
mod tests;

pub use gradients::multinomial_counts;
pub use loss::{Loss, Total};
pub use model::DataProblem;
pub use penalty::Penalty;
pub use samples::{Samples, Scale};
pub use split::Split;
