//! Finds a word by the name under which it is called.

use super::descriptor::Descriptor;
use super::entry_wise::{Binary, Unary};
use super::rule_words::Word;

/// Any word that is written as a name with brackets after it.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    Unary(Unary),
    Binary(Binary),
    Word(Word),
}

impl Function {
    /// Lists all of them: first those that only a rule can call, and then those of formulas.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let words = Word::ALL.iter().copied().map(Self::Word);
        let unary = Unary::ALL.iter().copied().map(Self::Unary);
        let binary = Binary::ALL.iter().copied().map(Self::Binary);
        let is_named =
            |function: &Self| function.descriptor().name.starts_with(char::is_alphabetic);
        words.chain(unary).chain(binary).filter(is_named)
    }

    pub fn descriptor(self) -> &'static Descriptor {
        match self {
            Self::Unary(function) => function.descriptor(),
            Self::Binary(function) => function.descriptor(),
            Self::Word(word) => word.descriptor(),
        }
    }
}

/// Whether a rule can call `name`.
pub fn is_function(name: &str) -> bool {
    Function::all().any(|function| function.descriptor().name == name)
}
