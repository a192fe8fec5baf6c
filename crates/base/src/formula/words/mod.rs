//! The words of the language, that is, its operators and functions. Each has one [`Descriptor`],
//! which holds all that is needed to parse and check it, to count its cost, to find exact answers,
//! and to decide whether it can be computed for eight paths at once.

mod callable;
mod descriptor;
mod entry_wise;
mod rule_words;

pub use callable::{Function, is_function};
pub use descriptor::{
    Argument, Audience, Chance, Descriptor, Gives, InLanes, Linearity, Price, Takes,
};
pub use entry_wise::{ASSIGNMENT, Binary, Unary};
pub use rule_words::Word;
