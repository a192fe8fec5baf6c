//! A parser's place among the tokens, and the limits that it keeps to.

use super::Fault;
use super::lexer::{Kind, Language, Token, tokens};
use super::syntax::TwoFacedSign;
use crate::phrase::quoted;

/// The most characters in a formula, and the most tokens in a statement. This also bounds the depth
/// of the tree of a long sum, which nests to the left.
pub const MAX_LENGTH: usize = 500;
pub const MAX_NESTING: usize = 32;

pub(super) struct Parser<'a> {
    pub language: Language,
    pub tokens: Vec<Token<'a>>,
    pub position: usize,
    /// The position of the first token of the statement that is being read.
    pub statement_start: usize,
    /// The number of round brackets that are open. Inside them, a line end counts only as a space.
    pub open_brackets: usize,
    nesting: usize,
    pub two_faced_signs: Vec<TwoFacedSign>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, first: usize, language: Language) -> Result<Self, Fault> {
        let tokens = tokens(text, first, language)?;
        Ok(Self {
            language,
            tokens,
            position: 0,
            statement_start: 0,
            open_brackets: 0,
            nesting: 0,
            two_faced_signs: Vec::new(),
        })
    }

    /// The text without spaces and comments, with a `;` after each token that `ends_assignment`.
    pub fn compact(&self, ends_assignment: impl Fn(usize) -> bool) -> String {
        let is_wordy = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.');
        let mut compact = String::new();
        for (position, token) in self.tokens.iter().enumerate() {
            if compact.ends_with(is_wordy) && token.text.starts_with(is_wordy) {
                compact.push(' ');
            }
            compact += if token.text == ";" { "" } else { token.text };
            compact += if ends_assignment(position) { ";" } else { "" };
        }
        compact
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    pub fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().text == symbol;
        self.position += usize::from(is_next);
        is_next
    }

    /// Whether `symbol` is next, and no line end has closed the statement before it.
    pub fn goes_on_with(&self, symbol: &str) -> bool {
        self.peek().text == symbol && (self.open_brackets > 0 || !self.peek().starts_line)
    }

    pub fn take_operator(&mut self, symbol: &str) -> bool {
        self.goes_on_with(symbol) && self.take(symbol)
    }

    /// Enters one more level of nesting, and checks the limits on depth and length. Every recursion
    /// of the grammar passes through here, so all are bounded.
    pub fn descend(&mut self) -> Result<(), Fault> {
        if self.nesting > MAX_NESTING {
            let cause = format!("this nests deeper than the limit of {MAX_NESTING}; flatten it");
            return Err(Fault::new(self.peek().offset, cause));
        }
        if self.position - self.statement_start > MAX_LENGTH {
            let cause = format!(
                "this statement passes the limit of {MAX_LENGTH} names, numbers and signs; split it"
            );
            return Err(Fault::new(self.peek().offset, cause));
        }
        self.nesting += 1;
        Ok(())
    }

    pub fn ascend(&mut self) {
        self.nesting -= 1;
    }

    pub fn nested<T>(&mut self, read: fn(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        self.descend()?;
        let value = read(self);
        self.ascend();
        value
    }

    /// Uses `read` to parse what stands between the next token, which is an opening bracket, and
    /// its closing bracket.
    pub fn bracketed<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let bracket = self.peek();
        self.position += 1;
        self.open_brackets += 1;
        let inner = read(self)?;
        self.open_brackets -= 1;
        let next = self.peek();
        if self.take(")") {
            Ok(inner)
        } else if next.starts_line || ["", ";", "{", "}"].contains(&next.text) {
            Err(Fault::new(bracket.offset, "this bracket is never closed; add a `)`"))
        } else {
            Err(self.stray())
        }
    }

    /// The error for a next token that follows a complete value but is not an operator.
    pub fn stray(&self) -> Fault {
        let token = self.peek();
        let cause = match token.text {
            ")" => "this bracket closes nothing; remove it, or add a `(`".into(),
            "," if self.language == Language::Formula => {
                "a comma only parts the values of `min` or `max`; write decimals with a point, \
                 and a sweep as a list of formulas"
                    .into()
            }
            "," => "a comma only parts the values of a function; write decimals with a point, and \
                    part statements with `;`"
                .into(),
            "=" => "a statement assigns once; part statements with `;` or a line end".into(),
            _ if token.kind == Kind::Symbol && token.text != "(" => format!(
                "{} cannot follow a value here; conditions stand only in `if condition {{ … }}` \
                 and `where(condition, a, b)`",
                quoted(token.text)
            ),
            _ if self.tokens.get(self.position + 1).is_some_and(|next| next.text == "=") => {
                "a new statement starts here; put `;` or a line end before it".into()
            }
            text => {
                format!("an operator is missing before {}; write `*` to multiply", quoted(text))
            }
        };
        Fault::new(token.offset, cause)
    }
}
