//! The trait of a method that is written in Rust.

use super::{Cost, Mixing, Round, State};

/// A decentralised method: its parameters, and a rule that advances its [`State`].
///
/// The harness owns the loop, the counting and the scoring. A method gets gradients and
/// communication from a [`Round`], and never sees x*. Register one with
/// `Experiment::with_algorithm`, whose documentation has an example. The harness uses the `Debug`
/// text to tell which setting stored results belong to, so it should show every parameter.
pub trait Algorithm: std::fmt::Debug + Send + Sync {
    /// Declares what the [`step`](Self::step) that leads to `iteration` uses, or for iteration 0
    /// what [`start`](Self::start) uses. Budgets are planned from this, and a run that uses
    /// anything else fails.
    ///
    /// A method that draws gradients at the start gets batches of size N(k) in the step that leads
    /// to iteration k. Any other method gets batches of size N(k − 1) there.
    fn cost(&self, iteration: u64) -> Cost;

    /// The state at iteration 0.
    fn start(&self, round: &mut Round) -> State;

    /// Performs one iteration. Everything that must last to the next one belongs in `state`, which
    /// the harness saves and restores.
    fn step(&self, state: &mut State, round: &mut Round);

    /// The networks on which the method is sound. Others are refused.
    fn mixing(&self) -> Mixing {
        Mixing::DoublyStochastic
    }

    /// Whether the method needs a problem that is a finite sum over rows of data, so that the same
    /// row can be drawn again.
    fn needs_rows(&self) -> bool {
        false
    }

    /// Whether it handles an ℓ1 term, through [`Round::prox`].
    fn is_proximal(&self) -> bool {
        false
    }
}
