//! The comparisons that a rule's conditions are made of.

use super::words::Binary;

/// A comparison of two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Equal,
    Unequal,
    Below,
    AtMost,
    Above,
    AtLeast,
}

pub const COMPARISONS: [(&str, Comparison); 6] = [
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Below),
    ("<=", Comparison::AtMost),
    (">", Comparison::Above),
    (">=", Comparison::AtLeast),
];

impl Comparison {
    /// The operator that makes this comparison entry by entry.
    pub fn entry_wise(self) -> Binary {
        match self {
            Self::Equal => Binary::Equal,
            Self::Unequal => Binary::Unequal,
            Self::Below => Binary::Below,
            Self::AtMost => Binary::AtMost,
            Self::Above => Binary::Above,
            Self::AtLeast => Binary::AtLeast,
        }
    }

    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Below => left < right,
            Self::AtMost => left <= right,
            Self::Above => left > right,
            Self::AtLeast => left >= right,
        }
    }
}
