//! Infers what kind of value each variable holds, and checks that nothing which decides the cost
//! depends on the iterates.

use gradtrack_base::formula::words::{Argument, Gives, Takes};
use gradtrack_base::formula::{Expression, Fault, Statement};

use super::Script;
use super::constants::Constant;

/// What kind of value an expression has. The kinds are ordered, and arithmetic gives the greater
/// kind of its two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A number that is the same on every path.
    Known,
    /// A number that depends on how coins have fallen.
    Chance,
    Column,
    Matrix,
}

/// The kinds of a script's variables.
pub struct Kinds<'a> {
    script: &'a Script,
    step: Kind,
    /// The kind of each variable, which is the greatest kind that is ever assigned to it.
    pub variables: Vec<Kind>,
}

impl<'a> Kinds<'a> {
    pub fn of(script: &'a Script, tracker: Option<&str>, step: Kind) -> Result<Self, Fault> {
        let mut kinds = Self { script, step, variables: vec![Kind::Known; script.variables.len()] };
        for scored in [Some("x"), tracker].into_iter().flatten() {
            kinds.widen(scored, Kind::Matrix);
        }
        loop {
            let before = kinds.variables.clone();
            kinds.follow(&script.start.statements, Kind::Known);
            kinds.follow(&script.update.statements, Kind::Known);
            if kinds.variables == before {
                break;
            }
        }
        script.statements().into_iter().try_for_each(|statement| kinds.check(statement))?;
        Ok(kinds)
    }

    fn widen(&mut self, name: &str, kind: Kind) {
        if let Some(variable) = self.script.variable(name) {
            self.variables[variable] = self.variables[variable].max(kind);
        }
    }

    /// Widens each variable to the kind that `block` assigns to it, and at least to `least`. That
    /// is `Chance` where a coin decides whether the block runs.
    fn follow(&mut self, block: &[Statement], least: Kind) {
        for statement in block {
            match statement {
                Statement::Assign(name, value) => {
                    self.widen(&name.text, self.of_value(value).max(least));
                }
                Statement::Pair(names, _) => {
                    names.iter().for_each(|name| self.widen(&name.text, Kind::Matrix));
                }
                Statement::If { condition, then, otherwise, .. } => {
                    let least = if condition.has_coin() { Kind::Chance } else { least };
                    self.follow(then, least);
                    self.follow(otherwise, least);
                }
                Statement::Repeat { body, .. } => self.follow(body, least),
            }
        }
    }

    fn of_value(&self, value: &Expression) -> Kind {
        let word = match value {
            Expression::Number(_) => return Kind::Known,
            Expression::Name(name) => return self.of_name(&name.text),
            Expression::Unary(function, _) => function.descriptor(),
            Expression::Binary(operator, _) => operator.descriptor(),
            Expression::Call { word, .. } => word.descriptor(),
        };
        let widened = |(wanted, given): (&Argument, &Expression)| match wanted.takes {
            Takes::Anything | Takes::Condition | Takes::KnownNumber { .. } => self.of_value(given),
            Takes::Rows => self.of_value(given).max(Kind::Column),
            Takes::Matrix | Takes::TrueMatrix { .. } => Kind::Matrix,
        };
        match word.gives {
            Gives::Widest => word
                .arguments
                .iter()
                .zip(value.operands())
                .map(widened)
                .fold(Kind::Known, Kind::max),
            Gives::Column => Kind::Column,
            Gives::Matrix | Gives::TwoMatrices => Kind::Matrix,
            Gives::Condition => Kind::Chance,
        }
    }

    fn of_name(&self, name: &str) -> Kind {
        if let Some(variable) = self.script.variable(name) {
            return self.variables[variable];
        }
        // A parameter is one number, and hides any built-in name.
        let Some(constant) = Constant::named(name).filter(|_| !self.script.owns(name)) else {
            return Kind::Known;
        };
        match constant {
            Constant::Step => self.step,
            Constant::Fact(fact) if fact.differs_by_agent() => Kind::Column,
            Constant::Fact(_) | Constant::Iteration | Constant::MaxStep | Constant::Kept => {
                Kind::Known
            }
        }
    }

    fn check(&self, statement: &Statement) -> Result<(), Fault> {
        let mut deciding = Vec::new();
        for expression in statement.expressions() {
            match statement {
                Statement::If { .. } => deciding.push(("a condition", expression)),
                Statement::Repeat { .. } => deciding.push(("a count", expression)),
                Statement::Assign(..) | Statement::Pair(..) => expression.visit(&mut |inner| {
                    let Expression::Call { word, arguments, .. } = inner else { return };
                    for (wanted, given) in word.descriptor().arguments.iter().zip(arguments) {
                        if let Takes::KnownNumber { role } = wanted.takes {
                            deciding.push((role, given));
                        }
                    }
                }),
            }
        }
        deciding.into_iter().try_for_each(|(role, value)| self.check_known(role, value))
    }

    fn check_known(&self, role: &str, value: &Expression) -> Result<(), Fault> {
        let offset = match value {
            Expression::Name(name) => name.offset,
            Expression::Call { offset, .. } => *offset,
            Expression::Number(_) | Expression::Unary(..) | Expression::Binary(..) => {
                return value.operands().iter().try_for_each(|inner| self.check_known(role, inner));
            }
        };
        let cause = match self.of_value(value) {
            Kind::Known => return Ok(()),
            Kind::Chance => "this is set where a coin decides; set it outside that `if`",
            Kind::Column | Kind::Matrix => {
                "this has a value for each agent; use only `k`, parameters, constants and numbers \
                 computed from those"
            }
        };
        Err(Fault::new(offset, format!("{role} must be known before the run, but {cause}")))
    }
}
