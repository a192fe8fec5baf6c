//! The formulas and rules that are typed into an experiment: their tokens, their syntax, and the
//! evaluation of formulas whose value is a number.

mod comparison;
mod cursor;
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
pub use cursor::{MAX_LENGTH, MAX_NESTING};
pub use fault::Fault;
pub use lexer::is_name;
pub use parser::{Parsed, parse, parse_metric};
pub use scalar::Formula;
pub use statements::{Block, parse_block};
pub use syntax::{Condition, Expression, Name, Statement, TwoFacedSign};
pub use words::{Binary, Unary, Word, is_function};
