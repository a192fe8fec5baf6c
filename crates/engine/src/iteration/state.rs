//! What a method carries between iterations.

use gradtrack_numeric::linear::Matrix;

/// The matrices that a method carries from one iteration to the next. The first is X.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub(crate) parts: Vec<Matrix>,
    /// Whether the second matrix is a gradient tracker Y.
    pub(crate) has_tracker: bool,
}

impl State {
    /// A state whose first matrix, X, is scored.
    pub fn new<const N: usize>(parts: [Matrix; N]) -> Self {
        const { assert!(N >= 1, "a state holds at least X") };
        Self { parts: parts.into(), has_tracker: false }
    }

    /// A state whose second matrix is a gradient tracker Y, which gives the metric `tracking`.
    pub fn with_tracker<const N: usize>(parts: [Matrix; N]) -> Self {
        const { assert!(N >= 2, "this state holds at least X and Y") };
        Self { parts: parts.into(), has_tracker: true }
    }

    /// The matrices, in the order in which they were given.
    ///
    /// # Panics
    /// Panics if there are not `N` of them.
    #[inline]
    pub fn parts<const N: usize>(&mut self) -> &mut [Matrix; N] {
        self.parts.as_mut_array().expect("`parts` must take as many matrices as `start` gave")
    }
}

/// How the harness stores, copies and scores a [`State`].
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait StateInternals {
    fn from_matrices(matrices: Vec<Matrix>, has_tracker: bool) -> Self;

    fn matrices(&self) -> &[Matrix];

    fn matrices_mut(&mut self) -> &mut [Matrix];

    /// Whether the second matrix is a tracker Y.
    fn has_tracker(&self) -> bool;

    /// Counts the numbers in all its matrices.
    fn values(&self) -> usize;
}

impl StateInternals for State {
    fn from_matrices(matrices: Vec<Matrix>, has_tracker: bool) -> Self {
        Self { parts: matrices, has_tracker }
    }

    #[inline]
    fn matrices(&self) -> &[Matrix] {
        &self.parts
    }

    #[inline]
    fn matrices_mut(&mut self) -> &mut [Matrix] {
        &mut self.parts
    }

    #[inline]
    fn has_tracker(&self) -> bool {
        self.has_tracker
    }

    fn values(&self) -> usize {
        self.parts.iter().map(|part| part.values().len()).sum()
    }
}
