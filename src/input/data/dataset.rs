//! A data set as read from a file, in any format.

use crate::linear::Sparse;

pub const MAX_FEATURES: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Numbers(Vec<f64>),
    /// At least one of them is not a number.
    Words(Vec<String>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Labels,
    /// The line of each row, for messages about its label.
    pub lines: Vec<usize>,
}
