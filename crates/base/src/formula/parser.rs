//! Reads tokens into expressions and conditions, by the grammar in `docs/formulas.md`.

use super::Fault;
use super::comparison::COMPARISONS;
use super::cursor::{MAX_LENGTH, Parser};
use super::lexer::{Kind, Language, Token};
use super::syntax::{Condition, Expression, Name, TwoFacedSign};
use super::words::{Binary, Descriptor, Function, Gives, Takes, Unary, Word};
use crate::phrase::{our_name_for, quoted, suggestion};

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

/// Parses the formula of a metric. Whether it may call each of its words is left to the caller.
pub fn parse_metric(text: &str) -> Result<Parsed, Fault> {
    parse_in(Language::Metric, text)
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
    let expression = parser.sum()?;
    if parser.peek().kind != Kind::End {
        return Err(parser.stray());
    }
    Ok(Parsed { expression, compact: parser.compact(|_| false) })
}

type Reading = Result<Expression, Fault>;

impl Parser<'_> {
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
            Kind::Symbol | Kind::End if self.follows_x_star() => {
                Err(Fault::new(token.offset, "a value is missing here; for x*, write `optimum`"))
            }
            Kind::Symbol | Kind::End => Err(Fault::new(
                token.offset,
                "a value is missing here; write a number, a name or a bracket",
            )),
        }
    }

    fn follows_x_star(&self) -> bool {
        let read = &self.tokens[..self.position];
        self.language == Language::Metric
            && matches!(read, [.., x, star] if [x.text, star.text] == ["x", "*"])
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
        let mut cause =
            format!("`{}` takes {wanted}, not {given}; write `{}`", name.text, word.example());
        if self.language == Language::Metric && given == 1 && ["min", "max"].contains(&name.text) {
            cause += &format!(", or set `over_agents = {:?}`", name.text);
        }
        Err(Fault::new(name.offset, cause))
    }

    /// Reads a condition as a value that is 1 where it holds, and 0 elsewhere.
    fn entry_wise_test(&mut self) -> Reading {
        let offset = self.peek().offset;
        let cause = "`coin` is flipped only in an `if`; write `if coin(p) { … } else { … }`";
        either(self)?.into_value().ok_or_else(|| Fault::new(offset, cause))
    }

    /// The functions that this text may call.
    fn functions(&self) -> impl Iterator<Item = Function> {
        let is_rule = self.language != Language::Formula;
        Function::all().filter(move |function| is_rule || !matches!(function, Function::Word(_)))
    }

    fn function_named(&self, wanted: &str) -> Option<Function> {
        self.functions().find(|function| function.descriptor().name == wanted)
    }

    fn unknown_function(&self, name: Token) -> Fault {
        let way_out = match name.text {
            _ if self.language == Language::Formula => None,
            "mean" => Some(
                "the mean over the agents is `average(v)`, and that of each agent's entries is \
                 `sum(v)/dimension`",
            ),
            other if our_name_for(other) == Some("value") => Some(
                "the cost of the agents' mean point is `value(average(x))`, and each agent's cost \
                 at its own point is `value(x)`",
            ),
            _ => None,
        };
        if let Some(way_out) = way_out {
            let cause = format!("{} is not a function; {way_out}", quoted(name.text));
            return Fault::new(name.offset, cause);
        }
        // `prox` disturbs no path, but a metric refuses it, since it depends on the method's step.
        let is_offered = |word: &&Descriptor| {
            let is_prox = word.name == Word::Prox.descriptor().name;
            self.language != Language::Metric || (word.only_measures() && !is_prox)
        };
        let words = self.functions().map(Function::descriptor).filter(is_offered);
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
