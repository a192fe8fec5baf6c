//! The kinds of problem, one to a file.

mod data_set;
mod kind;
mod linear_regression;
pub mod logistic;
pub mod ridge;

pub use kind::{Built, ProblemKind, Request};

pub const PROBLEM_KINDS: &[ProblemKind] = &[linear_regression::KIND, logistic::KIND, ridge::KIND];
