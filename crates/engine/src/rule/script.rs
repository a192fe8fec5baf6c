//! A rule's text, parsed, with every name checked. None of this depends on a run.

use std::collections::BTreeSet;

use gradtrack_base::formula::words::{Audience, Takes};
use gradtrack_base::formula::{
    Block, Expression, Fault, Name, Statement, Word, is_function, parse_block,
};
use gradtrack_base::phrase::{quoted, suggestion};

use super::constants::Constant;

const MAX_VARIABLES: usize = 200;

/// What papers and other programs call things that have another name here.
const OTHER_NAMES: [(&str, &str); 12] = [
    ("alpha", "the step is `step`"),
    ("eta", "the step is `step`"),
    ("lr", "the step is `step`"),
    ("W", "mixing is `mix(…)`"),
    ("A", "mixing is `mix(…)`"),
    ("n", "the number of agents is `agents`"),
    ("d", "the dimension is `dimension`"),
    ("t", "the iteration is `k`"),
    ("X", "the iterate is `x`"),
    ("l", "the smoothness is `L`"),
    ("batch", "`grad(x)` draws the run's batch by itself"),
    ("e", "Euler's number is `exp(1)`"),
];

/// A fault, together with the part of the rule that it lies in: the start or the update.
pub struct Part<'a> {
    /// The part's key in the method's table, which is `start` or `update`.
    pub key: &'static str,
    pub text: &'a str,
    /// The fault, with its offset counted from the beginning of `text`.
    pub fault: Fault,
}

/// The texts of the start and the update, joined by a line end, so that one offset can point into
/// either.
#[derive(Debug)]
struct Text {
    whole: String,
    update_from: usize,
}

/// A rule's start and update, parsed, and checked to read only names that have a value.
#[derive(Debug)]
pub struct Script {
    text: Text,
    pub start: Block,
    pub update: Block,
    pub parameters: Vec<String>,
    /// The names of the variables: `x`, and then every other name that is assigned, in the order of
    /// the text.
    pub variables: Vec<String>,
    /// The names that are sure to have a value once the start has run.
    started: BTreeSet<String>,
}

impl Text {
    fn explain(&self, fault: Fault) -> Part<'_> {
        self.locate(fault.with_habit(&self.whole))
    }

    fn locate(&self, fault: Fault) -> Part<'_> {
        let (start, update) = self.whole.split_at(self.update_from);
        match fault.offset.checked_sub(self.update_from) {
            Some(offset) => Part { key: "update", text: update, fault: Fault { offset, ..fault } },
            None => Part { key: "start", text: start, fault },
        }
    }
}

impl Script {
    /// Parses and checks a rule. `refuse` turns a fault into the caller's error.
    pub fn new<E>(
        start: &str,
        update: &str,
        parameters: Vec<String>,
        refuse: impl Fn(Part) -> E,
    ) -> Result<Self, E> {
        let text = Text { whole: format!("{start}\n{update}"), update_from: start.len() + 1 };
        let start = parse_block(start, 0).map_err(|fault| refuse(text.explain(fault)))?;
        let update = parse_block(&text.whole, text.update_from);
        let update = update.map_err(|fault| refuse(text.explain(fault)))?;
        let variables = vec!["x".into()];
        let mut script =
            Self { text, start, update, parameters, variables, started: BTreeSet::new() };
        script.check().map_err(|fault| refuse(script.text.explain(fault)))?;
        Ok(script)
    }

    pub fn locate(&self, fault: Fault) -> Part<'_> {
        self.text.locate(fault)
    }

    /// The text from `offset` to the end of its statement, on one line and without comments.
    pub fn statement_at(&self, offset: usize) -> String {
        let mut text = String::new();
        for line in self.text.whole[offset..].lines() {
            let code = line.split('#').next().unwrap_or_default();
            let end = code.find([';', '{', '}']);
            text = format!("{text} {}", code[..end.unwrap_or(code.len())].trim()).trim().to_owned();
            let is_closed = text.matches('(').count() <= text.matches(')').count();
            let has_value =
                text.ends_with(|last: char| last.is_alphanumeric() || "_.)".contains(last));
            let awaits_more = [" and", " or", " not"].iter().any(|word| text.ends_with(word));
            if end.is_some() || (is_closed && has_value && !awaits_more) {
                break;
            }
        }
        text
    }

    pub fn statements(&self) -> Vec<&Statement> {
        let mut statements = Statement::flatten(&self.start.statements);
        statements.extend(Statement::flatten(&self.update.statements));
        statements
    }

    fn expressions(&self) -> Vec<&Expression> {
        expressions_in(self.statements())
    }

    /// Whether its update calls a word that sends to every agent.
    pub fn averages_in_update(&self) -> bool {
        let calls = calls_in(Statement::flatten(&self.update.statements));
        calls.iter().any(|call| call.word.descriptor().price.audience == Some(Audience::Everyone))
    }

    /// The offset of its first call of a word that sends to neighbours, if it has one.
    pub fn first_use_of_links(&self) -> Option<usize> {
        let uses_links =
            |call: &Call| call.word.descriptor().price.audience == Some(Audience::Neighbours);
        calls_in(self.statements()).into_iter().find(uses_links).map(|call| call.offset)
    }

    pub fn calls(&self, word: Word) -> bool {
        calls_in(self.statements()).iter().any(|call| call.word == word)
    }

    /// Whether it draws any batch whose size it does not set itself.
    pub fn draws_batches(&self) -> bool {
        let draws = |call: &Call| call.word.descriptor().price.batches > 0.0 && !call.has_size;
        calls_in(self.statements()).iter().any(draws)
    }

    pub fn reads(&self, wanted: &str) -> bool {
        let is_wanted =
            |read: &&Expression| matches!(read, Expression::Name(name) if name.text == wanted);
        self.expressions().iter().any(is_wanted)
    }

    pub fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable == name)
    }

    pub fn parameter(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter == name)
    }

    /// Whether a name is the rule's own, and so hides any built-in one.
    pub fn owns(&self, name: &str) -> bool {
        self.variable(name).is_some() || self.parameter(name).is_some()
    }

    /// Whether `name` is sure to have a value once the start has run.
    pub fn is_started(&self, name: &str) -> bool {
        self.started.contains(name)
    }

    /// The built-in names that it uses for things of its own.
    pub fn hidden_names(&self) -> impl Iterator<Item = &'static str> {
        Constant::names().filter(|name| self.owns(name))
    }

    /// The first assignment of each variable that nothing reads.
    pub fn unread(&self) -> Vec<&Name> {
        let mut seen = BTreeSet::from(["x"]);
        for expression in self.expressions() {
            if let Expression::Name(name) = expression {
                seen.insert(&name.text);
            }
        }
        let targets = self.statements().into_iter().flat_map(Statement::targets);
        targets.filter(|name| seen.insert(&name.text)).collect()
    }

    pub fn moves_x(&self) -> bool {
        let statements = Statement::flatten(&self.update.statements);
        statements.into_iter().flat_map(Statement::targets).any(|name| name.text == "x")
    }

    fn check(&mut self) -> Result<(), Fault> {
        let mut variables = self.variables.clone();
        for name in self.statements().into_iter().flat_map(Statement::targets) {
            if !variables.contains(&name.text) {
                variables.push(name.text.clone());
            }
            if variables.len() > MAX_VARIABLES {
                let cause =
                    format!("the rule passes the limit of {MAX_VARIABLES} variables; reuse some");
                return Err(Fault::new(name.offset, cause));
            }
        }
        self.variables = variables;
        let mut assigned: BTreeSet<String> = self.parameters.iter().cloned().collect();
        assigned.insert("x".into());
        self.check_block(&self.start.statements, &mut assigned)?;
        self.started = assigned.clone();
        self.check_block(&self.update.statements, &mut assigned)
    }

    /// Checks that the block reads only names that have a value. `assigned` holds the names that
    /// are sure to have one, and is updated to how things stand after the block.
    fn check_block(
        &self,
        block: &[Statement],
        assigned: &mut BTreeSet<String>,
    ) -> Result<(), Fault> {
        for statement in block {
            for expression in statement.expressions() {
                self.check_reads(expression, assigned)?;
            }
            assigned.extend(statement.targets().iter().map(|name| name.text.clone()));
            match statement {
                Statement::If { then, otherwise, .. } => {
                    let mut after_then = assigned.clone();
                    self.check_block(then, &mut after_then)?;
                    self.check_block(otherwise, assigned)?;
                    assigned.retain(|name| after_then.contains(name));
                }
                Statement::Repeat { count: Expression::Number(1.0..), body, .. } => {
                    self.check_block(body, assigned)?;
                }
                Statement::Repeat { body, .. } => self.check_block(body, &mut assigned.clone())?,
                Statement::Assign(..) | Statement::Pair(..) => {}
            }
        }
        Ok(())
    }

    fn check_reads(&self, value: &Expression, assigned: &BTreeSet<String>) -> Result<(), Fault> {
        let Expression::Name(Name { text: name, offset }) = value else {
            return value.operands().iter().try_for_each(|inner| self.check_reads(inner, assigned));
        };
        let is_built_in = Constant::named(name).is_some();
        let cause = match (self.owns(name), is_built_in) {
            _ if assigned.contains(name) => return Ok(()),
            (false, true) => return Ok(()),
            (true, true) => format!(
                "the rule assigns `{name}`, which hides the built-in `{name}`, so it has no value \
                 yet; give your variable another name"
            ),
            (true, false) => format!(
                "{} may not have been assigned yet; give it a first value in `start`",
                quoted(name)
            ),
            _ if is_function(name) => format!("`{name}` is a function; write `{name}(…)`"),
            _ => self.unknown(name),
        };
        Err(Fault::new(*offset, cause))
    }

    fn unknown(&self, name: &str) -> String {
        let own_names = self.variables.iter().chain(&self.parameters).map(String::as_str);
        let guess = match OTHER_NAMES.iter().find(|(theirs, _)| *theirs == name) {
            Some((_, ours)) => format!("; {ours}. "),
            None => suggestion(name, own_names.chain(Constant::names().map(|name| name as &str))),
        };
        format!(
            "{} is not a known name{guess}For one of your own, assign it first, or list it in \
             `parameters`",
            quoted(name)
        )
    }
}

/// One place where a rule calls a word.
struct Call {
    word: Word,
    offset: usize,
    /// Whether it is given a number, which for a word that draws is the size of its batch.
    has_size: bool,
}

/// Lists the calls of words in these statements, in the order of the text. Coins are left out.
fn calls_in(statements: Vec<&Statement>) -> Vec<Call> {
    let mut calls = Vec::new();
    for statement in statements {
        if let Statement::Pair([first, _], _) = statement {
            calls.push(Call { word: Word::Grads, offset: first.offset, has_size: false });
        }
        for expression in expressions_in(vec![statement]) {
            if let &Expression::Call { word, ref arguments, offset } = expression {
                let mut given = word.descriptor().arguments[..arguments.len()].iter();
                let has_size =
                    given.any(|argument| matches!(argument.takes, Takes::KnownNumber { .. }));
                calls.push(Call { word, offset, has_size });
            }
        }
    }
    calls
}

/// Lists the expressions in these statements, and all that those hold.
fn expressions_in(statements: Vec<&Statement>) -> Vec<&Expression> {
    let mut all = Vec::new();
    for expression in statements.into_iter().flat_map(Statement::expressions) {
        expression.visit(&mut |inner| all.push(inner));
    }
    all
}
