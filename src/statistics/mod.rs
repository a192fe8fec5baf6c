//! Turns blocks of paths into curves, intervals, fits, costs and the ranking. The blocks are always
//! combined in the same order.

mod agreement;
mod basis;
mod comparison;
mod contenders;
mod cost;
mod fits;
mod laws;
mod ranking;
mod reading;
mod resampled;
mod rounding;
mod sample;
mod schedules;
mod slope;
mod student;
mod summary;
mod swings;
#[cfg(test)]
mod tests;
mod trend;

pub use agreement::FEWEST_PATHS_TO_JUDGE;
pub use comparison::Difference;
pub use contenders::{Contenders, Merit};
pub use cost::{Crossing, Crossings};
pub use ranking::{at_budget, better_within_budget, rank, runs_by_method, sure_lead};
pub use rounding::{Sources, blur_of_value, mark_rounding, may_be_zero};
pub use sample::Analysis;
pub use slope::PowerLaw;
pub use student::t_quantile;
pub use summary::summarise;
