//! Formulas and rules typed into an experiment: their tokens, their syntax, and numbers' values.

mod fault;
mod lexer;
mod operations;
mod parser;
mod scalar;
mod statements;
mod syntax;
#[cfg(test)]
mod tests;

pub use fault::Fault;
pub use lexer::is_name;
pub use operations::{Binary, Comparison, Unary, Word, is_function};
pub use parser::{Parsed, parse};
pub use scalar::Formula;
pub use statements::{Block, parse_block};
pub use syntax::{Condition, Expression, Name, Statement};
