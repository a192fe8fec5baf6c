//! What a method carries between iterations.

use gradtrack_numeric::linear::Matrix;

/// The matrices that a method carries from one iteration to the next. The first is X.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub(crate) parts: Vec<Matrix>,
    /// Whether the second matrix is a gradient tracker Y.
    pub(crate) has_tracker: bool,
    /// X is this number times the first matrix. It is 1, except between a rule's steps on sparse
    /// rows, which would otherwise have to touch every entry.
    pub(crate) scale: f64,
}

impl State {
    /// A state whose first matrix, X, is scored.
    pub fn new<const N: usize>(parts: [Matrix; N]) -> Self {
        const { assert!(N >= 1, "a state holds at least X") };
        Self::from_matrices(parts.into(), false)
    }

    /// A state whose second matrix is a gradient tracker Y, which gives the metric `tracking`.
    pub fn with_tracker<const N: usize>(parts: [Matrix; N]) -> Self {
        const { assert!(N >= 2, "this state holds at least X and Y") };
        Self::from_matrices(parts.into(), true)
    }

    /// The matrices, in the order in which they were given.
    ///
    /// # Panics
    /// Panics if there are not `N` of them.
    #[inline]
    pub fn parts<const N: usize>(&mut self) -> &mut [Matrix; N] {
        self.parts.as_mut_array().expect("`parts` must take as many matrices as `start` gave")
    }

    /// Makes the first matrix X itself.
    #[inline]
    pub(crate) fn apply_scale(&mut self) {
        if self.scale != 1.0 {
            self.parts[0].scale(std::mem::replace(&mut self.scale, 1.0));
        }
    }
}

/// How the harness stores, copies and scores a [`State`].
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait StateInternals {
    fn from_matrices(matrices: Vec<Matrix>, has_tracker: bool) -> Self;

    fn matrices(&self) -> &[Matrix];

    /// Makes this state a copy of one with the same shapes.
    fn copy_from(&mut self, other: &Self);

    /// Takes X out of the state.
    fn into_iterates(self) -> Matrix;

    /// Whether the second matrix is a tracker Y.
    fn has_tracker(&self) -> bool;

    /// Counts the numbers in all its matrices.
    fn values(&self) -> usize;
}

impl StateInternals for State {
    fn from_matrices(matrices: Vec<Matrix>, has_tracker: bool) -> Self {
        Self { parts: matrices, has_tracker, scale: 1.0 }
    }

    #[inline]
    fn matrices(&self) -> &[Matrix] {
        &self.parts
    }

    fn copy_from(&mut self, other: &Self) {
        self.parts.iter_mut().zip(&other.parts).for_each(|(copy, part)| copy.copy_from(part));
        self.scale = other.scale;
    }

    fn into_iterates(mut self) -> Matrix {
        self.apply_scale();
        self.parts.swap_remove(0)
    }

    #[inline]
    fn has_tracker(&self) -> bool {
        self.has_tracker
    }

    fn values(&self) -> usize {
        self.parts.iter().map(|part| part.values().len()).sum()
    }
}
