//! A loss on the rows of a data set.
//!
//! With m rows in all, fᵢ = (n/m) Σ (loss over the rows of i) + penalty, so that F is the pooled
//! objective however the rows are split.

mod classes;
mod form;
mod gradients;
mod gram;
mod holdings;
mod instance;
mod local_losses;
mod loss;
mod model;
mod odds;
mod packed;
mod parts;
mod passes;
mod patterns;
mod penalty;
mod planes;
mod row_losses;
mod samples;
mod scaling;
mod scoring;
mod selection;
mod several;
mod shared_rows;
mod softmax;
mod solved;
mod solver;
mod sparse_rows;
mod split;
mod stray_labels;
mod target;
mod test_rows;
#[cfg(test)]
pub(super) mod tests;

pub use gradients::multinomial_counts;
pub use instance::Instance;
pub use loss::{Expansion, Loss, Total};
pub use model::DataProblem;
pub use penalty::Penalty;
pub use row_losses::RowLosses;
pub use samples::Samples;
pub use scaling::{Scale, Scaling};
pub use selection::{SELECTION_KEYS, Selection};
pub use softmax::{ClassLosses, Softmax};
pub use solved::{Optima, Solved, Solver};
pub use split::Split;
pub use target::{Coding, MAX_CLASSES, Target};
