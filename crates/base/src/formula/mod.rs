//! The formulas and rules that are typed into an experiment: their tokens, their syntax, and the
//! evaluation of formulas whose value is a number.

mod comparison;
mod fault;
mod habits;
mod lexer;
mod parser;
mod scalar;
mod statements;
mod syntax;
#[cfg(test)]
mod tests;
pub mod words;

pub use comparison::Comparison;
pub use fault::Fault;
pub use lexer::is_name;
pub use parser::{MAX_LENGTH, MAX_NESTING, Parsed, parse, parse_with_words};
pub use scalar::Formula;
pub use statements::{Block, parse_block};
pub use syntax::{Condition, Expression, Name, Statement, TwoFacedSign};
pub use words::{Binary, Unary, Word, is_function};
