//! The first NaN or infinity that a variable gets.

use gradtrack_base::phrase::{count, quoted, shortened};

use super::statements::Written;

/// Where a variable first got a value that is not a finite number.
#[derive(Clone, Debug)]
pub struct NonFinite {
    /// The iteration that the statement leads to, which is 0 in the start.
    pub iteration: u64,
    pub statement: Written,
    pub variable: String,
    pub value: f64,
    /// The first agent that made the value. It is `None` if the variable is a single number.
    pub agent: Option<usize>,
    /// The first entry of that agent's row that has it. It is `None` unless the variable is a
    /// matrix.
    pub entry: Option<usize>,
    /// The word or the operator of the statement that first gave such a value. It is `None` if that
    /// was a sum, or arithmetic on single numbers.
    pub word: Option<&'static str>,
}

impl std::fmt::Display for NonFinite {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Written { part, line, text, .. } = &self.statement;
        let what = if self.value.is_nan() { "NaN" } else { "infinite" };
        write!(out, "{} first became {what} ", quoted(&self.variable))?;
        write!(out, "in iteration {}, ", count(self.iteration as f64))?;
        write!(out, "in `{}` (line {line} of the {part})", shortened(text, 200))?;
        if let Some(agent) = self.agent {
            write!(out, ", at agent {agent}")?;
        }
        if let Some(entry) = self.entry {
            write!(out, ", entry {entry}")?;
        }
        self.word.map_or(Ok(()), |word| write!(out, ", as the result of `{word}`"))
    }
}
