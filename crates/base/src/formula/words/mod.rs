//! The words of the language. Each has one [`Descriptor`], which says all that the parser, the
//! checks, the count of costs, the exact answers and the choice of lanes need to know of it.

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
