//! Methods by name: those that an experiment defines, the built-in ones, and those in Rust.

mod bound;
mod catalogue;
mod definition;
mod driver;
mod manual;
mod notes;
#[cfg(test)]
mod tests;

pub use bound::{Choices, Rule};
pub use catalogue::{built_in, default_method, suggested_for, text_of};
pub use definition::{Definition, Needs, RULE_KEY, RUN_KEYS, meaning_of, parameter_value};
pub use driver::{Method, Stepper};
pub use manual::{manual_page, needs_in_words};
pub use notes::{Domain, Situation, UnequalSteps};
