//! The kinds of problem, one to a file.

mod data_set;
pub mod huber;
mod kind;
mod linear_regression;
pub mod logistic;
mod preparation;
mod quadratic;
pub mod ridge;
mod softmax;

pub use kind::{Built, ProblemKind, Request};

pub static PROBLEM_KINDS: &[ProblemKind] = &[
    linear_regression::KIND,
    quadratic::KIND,
    logistic::KIND,
    softmax::KIND,
    ridge::KIND,
    huber::KIND,
];
