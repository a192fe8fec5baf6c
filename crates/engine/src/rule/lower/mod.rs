//! Lowers a script to a program, given the facts of a run.

mod builder;
mod calls;
mod expressions;
mod setup;
mod statements;

pub use expressions::needs_vectors;
pub use setup::Setup;
pub use statements::lower;
