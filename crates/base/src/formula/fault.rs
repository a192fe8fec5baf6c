//! What is wrong with a formula, and where.

use super::habits::habit_at;
use crate::phrase::{plain, shortened};

/// The most characters that are shown on each side of the caret.
const CONTEXT: usize = 45;

/// An error in a formula or a rule, with its place in the text.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The place of the error, in bytes from the start of the text.
    pub offset: usize,
    /// The message, which says what is wrong and how to mend it.
    pub cause: String,
}

impl Fault {
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }

    /// Adds a sentence on the foreign notation in `text` that may have caused this fault, unless
    /// it has that sentence already.
    pub fn with_habit(self, text: &str) -> Self {
        match habit_at(text, self.offset).filter(|habit| !self.cause.ends_with(habit)) {
            Some(habit) => Self::new(self.offset, format!("{}. {habit}", self.cause)),
            None => self,
        }
    }

    /// Formats the cause, followed by the line of `text` that is at fault, with a caret under the
    /// place.
    pub fn shown_in(&self, text: &str) -> String {
        let (before, after) = text.split_at(self.offset);
        let before: Vec<char> = before.rsplit('\n').next().unwrap_or_default().chars().collect();
        let before: String = match before.len().checked_sub(CONTEXT) {
            Some(hidden @ 1..) => ['…'].iter().chain(&before[hidden..]).collect(),
            _ => before.iter().collect(),
        };
        let after = shortened(after.lines().next().unwrap_or_default(), CONTEXT);
        let indent = " ".repeat(before.chars().count());
        format!("{}\n    {}{after}\n    {indent}^", self.cause, plain(&before))
    }
}
