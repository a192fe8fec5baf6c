//! The costs that agents minimise, the drawing of their gradients, and the `[problem]` table.

mod abilities;
mod curvature;
mod custom;
mod data;
mod frozen;
mod interface;
mod joint;
mod kinds;
mod model;
mod quadratic_form;
mod read;
mod regression;
mod sampler;
#[cfg(test)]
mod tests;
mod workload;

pub use abilities::SparseRows;
pub use curvature::Curvature;
pub use data::{Optima, Solved, Solver};
pub use frozen::{FrozenWeights, SinceRecorded, is_summed_in_single};
pub use interface::Problem;
pub use joint::{JOINT_KIND, JointOracle, JointProblem, Registered};
pub use kinds::PROBLEM_KINDS;
pub use model::{ExactWork, HeldRow, MOST_POINTS, Model, gradients_at, total_rows};
pub use read::{ProblemTable, Sources};
pub use sampler::{LaneSampler, RowVisitor, Sampler, SharedDraws};
pub use workload::Workload;
