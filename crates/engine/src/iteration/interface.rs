//! The trait of a method that is written in Rust.

use super::{Cost, Mixing, Round, State};

/// A decentralised method: its parameters, and a rule that advances its [`State`].
///
/// The harness owns the loop, the counting and the scoring. A method gets gradients and
/// communication from a [`Round`], and never sees x*. Register one with
/// `Experiment::with_algorithm`, whose documentation has an example. Its `Debug` text tells stored
/// work of one setting from another's, so it should show every parameter.
pub trait Algorithm: std::fmt::Debug + Send + Sync {
    /// What [`start`](Self::start) uses (iteration 0), or the [`step`](Self::step) that leads to
    /// `iteration`. Budgets are planned from it, and a run that uses anything else fails.
    ///
    /// A method that draws gradients at the start gets batches of N(k) in the step that leads to
    /// k; any other gets N(k − 1).
    fn cost(&self, iteration: u64) -> Cost;

    /// The state at iteration 0.
    fn start(&self, round: &mut Round) -> State;

    /// One iteration. All that must last to the next belongs in `state`, which the harness saves
    /// and restores.
    fn step(&self, state: &mut State, round: &mut Round);

    /// The networks on which the method is sound. Others are refused.
    fn mixing(&self) -> Mixing {
        Mixing::DoublyStochastic
    }

    /// Whether it needs a finite sum, whose rows can be drawn again.
    fn needs_rows(&self) -> bool {
        false
    }

    /// Whether it handles an ℓ1 term, through [`Round::prox`].
    fn is_proximal(&self) -> bool {
        false
    }
}
