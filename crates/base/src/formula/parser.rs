//! Reads tokens into expressions and conditions, by the grammar in `docs/formulas.md`.

use super::Fault;
use super::comparison::COMPARISONS;
use super::lexer::{Kind, Language, Token, tokens};
use super::syntax::{Condition, Expression, Name, TwoFacedSign};
use super::words::{Binary, Descriptor, Function, Gives, Takes, Unary, Word};
use crate::phrase::{quoted, suggestion};

/// The most characters in a formula, and the most tokens in a statement. This also bounds the depth
/// of the tree of a long sum, which nests to the left.
pub const MAX_LENGTH: usize = 500;
pub const MAX_NESTING: usize = 32;

const SUMS: [(&str, Binary); 2] = [("+", Binary::Add), ("-", Binary::Subtract)];
const PRODUCTS: [(&str, Binary); 3] =
    [("*", Binary::Multiply), ("/", Binary::Divide), ("%", Binary::Remainder)];

/// A parsed formula.
#[derive(Debug)]
pub struct Parsed {
    pub expression: Expression,
    /// The text without spaces and comments. Stored work is identified by this form.
    pub compact: String,
}

/// Parses the formula of a step, a batch or a parameter.
pub fn parse(text: &str) -> Result<Parsed, Fault> {
    parse_in(Language::Formula, text)
}

/// Parses one expression that may call the words of rules, as the formula of a metric does.
pub fn parse_with_words(text: &str) -> Result<Parsed, Fault> {
    parse_in(Language::Rule, text)
}

fn parse_in(language: Language, text: &str) -> Result<Parsed, Fault> {
    if let Some((offset, _)) = text.char_indices().nth(MAX_LENGTH) {
        let cause = format!("the formula passes the limit of {MAX_LENGTH} characters; shorten it");
        return Err(Fault::new(offset, cause));
    }
    read_formula(language, text).map_err(|fault| fault.with_habit(text))
}

fn read_formula(language: Language, text: &str) -> Result<Parsed, Fault> {
    let mut parser = Parser::new(text, 0, language)?;
    // There is no statement here for a line end to close.
    parser.tokens.iter_mut().for_each(|token| token.starts_line = false);
    let expression = parser.sum()?;
    if parser.peek().kind != Kind::End {
        return Err(parser.stray());
    }
    Ok(Parsed { expression, compact: parser.compact(|_| false) })
}

pub(super) struct Parser<'a> {
    language: Language,
    pub tokens: Vec<Token<'a>>,
    pub position: usize,
    /// The position of the first token of the statement that is being read.
    pub statement_start: usize,
    /// The number of round brackets that are open. Inside them, a line end counts only as a space.
    open_brackets: usize,
    nesting: usize,
    pub two_faced_signs: Vec<TwoFacedSign>,
}

type Reading = Result<Expression, Fault>;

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

    pub fn sum(&mut self) -> Reading {
        self.chain(&SUMS, Self::product)
    }

    fn product(&mut self) -> Reading {
        self.chain(&PRODUCTS, Self::signed)
    }

    /// Reads operands joined by any of `symbols`, and groups them to the left.
    fn chain(&mut self, symbols: &[(&str, Binary)], operand: fn(&mut Self) -> Reading) -> Reading {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) =
            symbols.iter().find(|(symbol, _)| self.take_operator(symbol))
        {
            let Token { text, offset, is_dot, .. } = self.tokens[self.position - 1];
            let is_assignment = self.tokens[self.statement_start].kind == Kind::Name;
            let may_be_comment = text == "%" && self.open_brackets == 0 && is_assignment;
            let sides = [left, operand(self)?];
            if is_dot || may_be_comment {
                self.two_faced_signs.push(TwoFacedSign { operation, sides: sides.clone(), offset });
            }
            left = Expression::Binary(operation, Box::new(sides));
        }
        Ok(left)
    }

    fn signed(&mut self) -> Reading {
        self.nested(|parser| {
            if parser.take("-") {
                Ok(Expression::Unary(Unary::Negate, Box::new(parser.signed()?)))
            } else if parser.take("+") {
                parser.signed()
            } else {
                parser.power()
            }
        })
    }

    fn power(&mut self) -> Reading {
        let base = self.atom()?;
        if !self.take_operator("^") {
            return Ok(base);
        }
        Ok(Expression::Binary(Binary::Power, Box::new([base, self.signed()?])))
    }

    fn atom(&mut self) -> Reading {
        let token = self.peek();
        match token.kind {
            Kind::Number(value) => {
                self.position += 1;
                Ok(Expression::Number(value))
            }
            Kind::Name => self.named(token),
            Kind::Symbol if token.text == "(" => self.bracketed(Self::sum),
            Kind::Symbol | Kind::End => Err(Fault::new(
                token.offset,
                "a value is missing here; write a number, a name or a bracket",
            )),
        }
    }

    fn named(&mut self, name: Token) -> Reading {
        self.position += 1;
        if self.goes_on_with("(") {
            return self.call(name);
        }
        // A rule may give a variable the name of a function, so in a rule this is left for the
        // later checks to decide.
        if self.language == Language::Formula && self.function_named(name.text).is_some() {
            let cause = format!("`{0}` is a function; write `{0}(…)`", name.text);
            return Err(Fault::new(name.offset, cause));
        }
        Ok(Expression::Name(Name { text: name.text.into(), offset: name.offset }))
    }

    fn call(&mut self, name: Token) -> Reading {
        let function = self.function_named(name.text).ok_or_else(|| self.unknown_function(name))?;
        if let Some(cause) = why_no_value(function.descriptor()) {
            return Err(Fault::new(name.offset, cause));
        }
        let mut arguments = self.arguments(name, function.descriptor())?;
        Ok(match function {
            Function::Unary(operation) => {
                Expression::Unary(operation, Box::new(arguments.remove(0)))
            }
            Function::Binary(operation) => {
                Expression::Binary(operation, Box::new([arguments.remove(0), arguments.remove(0)]))
            }
            Function::Word(word) => Expression::Call { word, arguments, offset: name.offset },
        })
    }

    /// Reads the bracketed values after `name`, which must be as many as its `word` takes.
    pub fn arguments(&mut self, name: Token, word: &Descriptor) -> Result<Vec<Expression>, Fault> {
        let arguments = self.bracketed(|parser| {
            let mut arguments = Vec::new();
            let mut has_more = parser.peek().text != ")";
            while has_more {
                let takes = word.arguments.get(arguments.len()).map(|argument| argument.takes);
                let is_condition = takes == Some(Takes::Condition);
                arguments.push(if is_condition {
                    parser.entry_wise_test()?
                } else {
                    parser.sum()?
                });
                has_more = parser.take(",");
            }
            Ok(arguments)
        })?;
        if word.counts().contains(&arguments.len()) {
            return Ok(arguments);
        }
        let wanted = word.counts().map(|count| match count {
            0 => "no value".into(),
            1 => "one value".into(),
            2 => "two values".into(),
            more => format!("{more} values"),
        });
        let wanted = wanted.collect::<Vec<_>>().join(" or ");
        let given = arguments.len();
        let cause =
            format!("`{}` takes {wanted}, not {given}; write `{}`", name.text, word.example());
        Err(Fault::new(name.offset, cause))
    }

    /// Reads a condition as a value that is 1 where it holds, and 0 elsewhere.
    fn entry_wise_test(&mut self) -> Reading {
        let offset = self.peek().offset;
        let cause = "`coin` is flipped only in an `if`; write `if coin(p) { … } else { … }`";
        either(self)?.into_value().ok_or_else(|| Fault::new(offset, cause))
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

    /// The functions that this text may call.
    fn functions(&self) -> impl Iterator<Item = Function> {
        let is_rule = self.language == Language::Rule;
        Function::all().filter(move |function| is_rule || !matches!(function, Function::Word(_)))
    }

    fn function_named(&self, wanted: &str) -> Option<Function> {
        self.functions().find(|function| function.descriptor().name == wanted)
    }

    fn unknown_function(&self, name: Token) -> Fault {
        let words = self.functions().map(Function::descriptor);
        let known: Vec<&str> =
            words.filter(|word| why_no_value(word).is_none()).map(|word| word.name).collect();
        let cause = format!(
            "{} is not a function{}Write `*` to multiply, or use one of: {}",
            quoted(name.text),
            suggestion(name.text, known.iter().copied()),
            known.join(", ")
        );
        Fault::new(name.offset, cause)
    }
}

/// Says why a word cannot stand where one value is wanted, if it cannot.
fn why_no_value(word: &Descriptor) -> Option<String> {
    let name = word.name;
    match word.gives {
        Gives::Widest | Gives::Column | Gives::Matrix => None,
        Gives::TwoMatrices => Some(format!(
            "`{name}` gives two values; write a statement `g, h = {}`",
            word.example()
        )),
        Gives::Condition => {
            Some(format!("`{name}` is a condition; write `if {} {{ … }}`", word.example()))
        }
    }
}

/// Reads one or more conditions joined by `or`.
pub(super) fn either(parser: &mut Parser) -> Result<Condition, Fault> {
    let mut left = both(parser)?;
    while parser.take("or") {
        left = Condition::Or(Box::new([left, both(parser)?]));
    }
    Ok(left)
}

/// Reads one or more conditions joined by `and`.
fn both(parser: &mut Parser) -> Result<Condition, Fault> {
    let mut left = parser.nested(single)?;
    while parser.take("and") {
        left = Condition::And(Box::new([left, parser.nested(single)?]));
    }
    Ok(left)
}

/// Reads one comparison, coin flip, negation or bracketed condition.
fn single(parser: &mut Parser) -> Result<Condition, Fault> {
    let first = parser.peek();
    if parser.take("not") {
        return Ok(Condition::Not(Box::new(parser.nested(single)?)));
    }
    if is_coin(&parser.tokens[parser.position..]) {
        parser.position += 1;
        return Ok(Condition::Coin(parser.arguments(first, Word::Coin.descriptor())?.remove(0)));
    }
    if brackets_a_condition(&parser.tokens[parser.position..]) {
        return parser.bracketed(either);
    }
    let left = parser.sum()?;
    let Some(&(_, comparison)) = COMPARISONS.iter().find(|(symbol, _)| parser.take(symbol)) else {
        let cause = "a comparison is missing here; write one of == != < <= > >=";
        return Err(Fault::new(parser.peek().offset, cause));
    };
    let right = parser.sum()?;
    if is_comparison(parser.peek()) {
        return Err(Fault::new(
            parser.peek().offset,
            "comparisons do not chain; join two by `and`",
        ));
    }
    Ok(Condition::Compare(comparison, [left, right]))
}

fn is_coin(tokens: &[Token]) -> bool {
    let coin = Word::Coin.descriptor().name;
    matches!(tokens, [name, Token { text: "(", .. }, ..] if name.text == coin)
}

fn is_comparison(token: Token) -> bool {
    COMPARISONS.iter().any(|(symbol, _)| *symbol == token.text)
}

/// Whether `tokens` start with a bracket that holds a condition, as in `(a < b) and …`, and not a
/// value, as in `(a + b) < …`.
fn brackets_a_condition(tokens: &[Token]) -> bool {
    let mut depth = 0;
    // A comparison in the brackets of `where` belongs to that call.
    let mut depth_of_call = None;
    for (position, &token) in tokens.iter().enumerate() {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        if depth <= 0 {
            return false;
        }
        depth_of_call = depth_of_call.filter(|&of_call| depth >= of_call);
        if depth_of_call.is_some() {
            continue;
        }
        if is_comparison(token) || is_coin(&tokens[position..]) {
            return true;
        }
        let opens_call =
            token.text == "(" && position > 0 && tokens[position - 1].kind == Kind::Name;
        depth_of_call = opens_call.then_some(depth);
    }
    false
}
