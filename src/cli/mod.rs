//! The command line. Results go to standard output; progress, warnings and errors to standard
//! error.

mod arguments;
mod commands;
mod console;
mod launch;
mod list;
mod network;
mod perform;
mod plan;
mod ranks;
mod run;
mod tune;
mod watcher;

pub use commands::main;
