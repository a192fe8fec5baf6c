//! Reads tokens into a tree, by the grammar in `docs/formulas.md`.

use super::Fault;
use super::lexer::{Kind, Token, tokens};
use super::operations::{Binary, FUNCTIONS, Function, Unary};
use crate::phrase::{quoted, suggestion};

/// In characters. It also bounds the depth of a long sum, which nests to the left.
const MAX_LENGTH: usize = 500;
const MAX_NESTING: usize = 32;

const SUMS: [(&str, Binary); 2] = [("+", Binary::Add), ("-", Binary::Subtract)];
const PRODUCTS: [(&str, Binary); 3] =
    [("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Remainder)];

#[derive(Debug)]
pub enum Expression {
    Number(f64),
    Name { name: String, offset: usize },
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
}

impl Expression {
    /// Where `wanted` is first read, if it is.
    pub fn offset_of(&self, wanted: &str) -> Option<usize> {
        match self {
            Self::Number(_) => None,
            Self::Name { name, offset } => (name == wanted).then_some(*offset),
            Self::Unary(_, operand) => operand.offset_of(wanted),
            Self::Binary(_, sides) => sides.iter().find_map(|side| side.offset_of(wanted)),
        }
    }
}

#[derive(Debug)]
pub struct Parsed {
    pub expression: Expression,
    /// The text without spaces and comments, by which stored work is known.
    pub compact: String,
}

pub fn parse(text: &str) -> Result<Parsed, Fault> {
    if let Some((offset, _)) = text.char_indices().nth(MAX_LENGTH) {
        let cause = format!("the formula passes the limit of {MAX_LENGTH} characters; shorten it");
        return Err(Fault::new(offset, cause));
    }
    let mut parser = Parser { tokens: tokens(text)?, position: 0, nesting: 0 };
    let expression = parser.sum()?;
    if parser.peek().kind != Kind::End {
        return Err(parser.stray());
    }
    Ok(Parsed { expression, compact: parser.tokens.iter().map(|token| token.text).collect() })
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
}

type Reading = Result<Expression, Fault>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().text == symbol;
        self.position += usize::from(is_next);
        is_next
    }

    fn sum(&mut self) -> Reading {
        self.chain(&SUMS, Self::product)
    }

    fn product(&mut self) -> Reading {
        self.chain(&PRODUCTS, Self::signed)
    }

    /// Operands that group to the left.
    fn chain(&mut self, symbols: &[(&str, Binary)], operand: fn(&mut Self) -> Reading) -> Reading {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = symbols.iter().find(|(symbol, _)| self.take(symbol)) {
            left = Expression::Binary(operation, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    /// Every recursion of the grammar passes through here, so here it is bounded.
    fn signed(&mut self) -> Reading {
        if self.nesting > MAX_NESTING {
            let cause = format!("this nests deeper than the limit of {MAX_NESTING}; flatten it");
            return Err(Fault::new(self.peek().offset, cause));
        }
        self.nesting += 1;
        let value = if self.take("-") {
            Expression::Unary(Unary::Negate, Box::new(self.signed()?))
        } else if self.take("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.nesting -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Reading {
        let base = self.atom()?;
        if !self.take("^") {
            return Ok(base);
        }
        Ok(Expression::Binary(Binary::Power, Box::new([base, self.signed()?])))
    }

    fn atom(&mut self) -> Reading {
        let token = self.peek();
        self.position += 1;
        match token.kind {
            Kind::Number(value) => Ok(Expression::Number(value)),
            Kind::Name if self.peek().text == "(" => self.call(token),
            Kind::Name if function_named(token.text).is_some() => Err(Fault::new(
                token.offset,
                format!("`{0}` is a function; write `{0}(…)`", token.text),
            )),
            Kind::Name => Ok(Expression::Name { name: token.text.into(), offset: token.offset }),
            Kind::Symbol if token.text == "(" => {
                let inner = self.sum()?;
                self.close(token).map(|()| inner)
            }
            Kind::Symbol | Kind::End => Err(Fault::new(
                token.offset,
                "a value is missing here; write a number, a name or a bracket",
            )),
        }
    }

    fn call(&mut self, name: Token) -> Reading {
        let function = function_named(name.text).ok_or_else(|| unknown_function(name))?;
        let bracket = self.peek();
        self.position += 1;
        let mut arguments = vec![self.sum()?];
        while self.take(",") {
            arguments.push(self.sum()?);
        }
        self.close(bracket)?;
        let given = arguments.len();
        let (call, wanted, example) = match function {
            Function::OfOne(operation) => {
                let operand = <[Expression; 1]>::try_from(arguments);
                (operand.map(|[a]| Expression::Unary(operation, Box::new(a))), "one value", "a")
            }
            Function::OfTwo(operation) => {
                let sides = Box::<[Expression; 2]>::try_from(arguments);
                (sides.map(|sides| Expression::Binary(operation, sides)), "two values", "a, b")
            }
        };
        call.map_err(|_| {
            let cause =
                format!("`{0}` takes {wanted}, not {given}; write `{0}({example})`", name.text);
            Fault::new(name.offset, cause)
        })
    }

    fn close(&mut self, bracket: Token) -> Result<(), Fault> {
        if self.peek().kind == Kind::End {
            return Err(Fault::new(bracket.offset, "this bracket is never closed; add a `)`"));
        }
        if self.take(")") { Ok(()) } else { Err(self.stray()) }
    }

    /// The next token follows a whole value, and is no operator.
    fn stray(&self) -> Fault {
        let token = self.peek();
        let cause = match token.text {
            ")" => "this bracket closes nothing; remove it, or add a `(`".into(),
            "," => "a comma only parts the values of `min` or `max`; write decimals with a point, \
                    and a sweep as a list of formulas"
                .into(),
            text => {
                format!("an operator is missing before {}; write `*` to multiply", quoted(text))
            }
        };
        Fault::new(token.offset, cause)
    }
}

fn function_named(wanted: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(name, _)| *name == wanted).map(|&(_, function)| function)
}

fn unknown_function(name: Token) -> Fault {
    let known = FUNCTIONS.map(|(name, _)| name);
    let cause = format!(
        "{} is not a function{}Write `*` to multiply, or use one of: {}",
        quoted(name.text),
        suggestion(name.text, known),
        known.join(", ")
    );
    Fault::new(name.offset, cause)
}
