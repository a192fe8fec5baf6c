//! The choice between the two random streams of normals.

use super::normals::GROUP;
use super::single_normals::SINGLE_GROUP;

/// The width of the floats in which normals are made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    #[default]
    Double,
    Single,
}

impl Precision {
    /// The number of normals that one step of the generators makes.
    #[inline(always)]
    pub(super) fn group(self) -> usize {
        match self {
            Self::Double => GROUP,
            Self::Single => SINGLE_GROUP,
        }
    }
}
