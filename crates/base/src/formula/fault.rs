//! What is wrong with a formula, and where.

use crate::phrase::{plain, shortened};

/// Characters shown on each side of the caret.
const CONTEXT: usize = 45;

#[derive(Debug, PartialEq)]
pub struct Fault {
    /// In bytes from the start of the formula.
    pub offset: usize,
    /// The cause and the way out.
    pub cause: String,
}

impl Fault {
    pub fn new(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset, cause: cause.into() }
    }

    /// The cause, then the line of `text` at fault with a caret under it.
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
