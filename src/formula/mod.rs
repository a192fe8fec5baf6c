//! Formulas typed into an experiment: their tokens, their syntax, and their values.

mod fault;
mod lexer;
mod operations;
mod parser;
mod scalar;
#[cfg(test)]
mod tests;

pub use fault::Fault;
pub use parser::{Expression, Parsed, parse};
pub use scalar::Formula;
