//! Reads a rule's statements and conditions, by the grammar in `docs/formulas.md`.

use super::Fault;
use super::cursor::Parser;
use super::lexer::{Kind, Language, Token};
use super::parser::either;
use super::syntax::{Name, Statement, TwoFacedSign};
use super::words::Word;
use crate::phrase::{count, quoted};

const MAX_CHARACTERS: usize = 20_000;

/// The parsed statements of a rule.
#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// The text without spaces and comments. Stored work is identified by this form.
    pub compact: String,
    pub two_faced_signs: Vec<TwoFacedSign>,
}

/// Parses the statements in `text`, starting at the byte offset `first`.
pub fn parse_block(text: &str, first: usize) -> Result<Block, Fault> {
    if let Some((offset, _)) = text[first..].char_indices().nth(MAX_CHARACTERS) {
        let limit = count(MAX_CHARACTERS as f64);
        let cause = format!("the rule passes the limit of {limit} characters; shorten it");
        return Err(Fault::new(first + offset, cause));
    }
    let parser = Parser::new(text, first, Language::Rule)?;
    let mut reader = Reader { ends_assignment: vec![false; parser.tokens.len()], parser };
    let statements = reader.statements()?;
    match reader.parser.peek() {
        Token { kind: Kind::End, .. } => {
            let compact = reader.compact();
            Ok(Block { statements, compact, two_faced_signs: reader.parser.two_faced_signs })
        }
        brace => Err(Fault::new(brace.offset, "this brace closes nothing; remove it")),
    }
}

struct Reader<'a> {
    parser: Parser<'a>,
    /// For each token, whether it is the last one of an assignment.
    ends_assignment: Vec<bool>,
}

impl Reader<'_> {
    /// Reads statements up to a closing brace or the end of the text.
    fn statements(&mut self) -> Result<Vec<Statement>, Fault> {
        let mut statements = Vec::new();
        loop {
            while self.parser.take(";") {}
            if ["", "}"].contains(&self.parser.peek().text) {
                return Ok(statements);
            }
            statements.push(self.statement()?);
        }
    }

    fn statement(&mut self) -> Result<Statement, Fault> {
        self.parser.statement_start = self.parser.position;
        let offset = self.parser.peek().offset;
        if self.parser.take("repeat") {
            let count = self.parser.sum()?;
            return Ok(Statement::Repeat { count, body: self.braced()?, offset });
        }
        if !self.parser.take("if") {
            return self.assignment();
        }
        let condition = either(&mut self.parser)?;
        let then = self.braced()?;
        let otherwise = match self.parser.take("else") {
            true if self.parser.peek().text == "if" => vec![self.nested(Self::statement)?],
            true => self.braced()?,
            false => Vec::new(),
        };
        Ok(Statement::If { condition, then, otherwise, offset })
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Result<T, Fault>) -> Result<T, Fault> {
        self.parser.statement_start = self.parser.position;
        self.parser.descend()?;
        let value = read(self);
        self.parser.ascend();
        value
    }

    fn braced(&mut self) -> Result<Vec<Statement>, Fault> {
        let brace = self.parser.peek();
        if !self.parser.take("{") {
            let cause = "a `{` is missing here; put the statements that belong together in braces";
            return Err(Fault::new(brace.offset, cause));
        }
        let statements = self.nested(Self::statements)?;
        if !self.parser.take("}") {
            return Err(Fault::new(brace.offset, "this brace is never closed; add a `}`"));
        }
        Ok(statements)
    }

    fn assignment(&mut self) -> Result<Statement, Fault> {
        let first = self.target()?;
        let second = if self.parser.take(",") { Some(self.target()?) } else { None };
        if !self.parser.take_operator("=") {
            let cause = format!(
                "a statement is `name = value`, `if … {{ … }}` or `repeat … {{ … }}`, but no `=` \
                 follows {}",
                quoted(&second.as_ref().unwrap_or(&first).text)
            );
            return Err(Fault::new(first.offset, cause));
        }
        let statement = match second {
            Some(second) => self.pair([first, second])?,
            None => Statement::Assign(first, self.parser.sum()?),
        };
        let next = self.parser.peek();
        if !next.starts_line && !["", ";", "}"].contains(&next.text) {
            return Err(self.parser.stray());
        }
        self.ends_assignment[self.parser.position - 1] = true;
        Ok(statement)
    }

    fn target(&mut self) -> Result<Name, Fault> {
        let Token { kind, text, offset, .. } = self.parser.peek();
        let cause = match text {
            _ if kind == Kind::Name => {
                self.parser.position += 1;
                return Ok(Name { text: text.into(), offset });
            }
            "else" => "this `else` follows no `if`; put it right after the closing brace",
            "+" | "-" | "*" | "/" => {
                "a line end closes a statement; to go on, end the line before with this operator"
            }
            _ => "a name is missing here; a statement is `name = value`",
        };
        Err(Fault::new(offset, cause))
    }

    fn pair(&mut self, names: [Name; 2]) -> Result<Statement, Fault> {
        let word = self.parser.peek();
        if !self.parser.take(Word::Grads.descriptor().name) || !self.parser.goes_on_with("(") {
            let cause = "only `grads(v, w)` gives two values; assign one name at a time";
            return Err(Fault::new(word.offset, cause));
        }
        let [first, second] = &names;
        if first.text == second.text {
            return Err(Fault::new(second.offset, "this name gets both values; use two names"));
        }
        let mut points = self.parser.arguments(word, Word::Grads.descriptor())?;
        Ok(Statement::Pair(names, [points.remove(0), points.remove(0)]))
    }

    fn compact(&self) -> String {
        self.parser.compact(|position| self.ends_assignment[position])
    }
}
