//! Lowers the formula of a metric to a gauge for one run.

use gradtrack_base::formula::words::Takes;
use gradtrack_base::formula::{Binary, Expression, Fault, Formula, Name, Unary, Word};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::formula::{MetricFormula, OverAgents};
use super::gauge::{Gauge, Held, Operation, Place};
use crate::iteration::Step;
use crate::method::Rule;
use crate::rule::{Constant, Constants, ITERATION, STEP, Shape, needs_vectors};

/// The run that a metric is to measure.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub constants: Constants<'a>,
    /// It is `None` for a method in Rust, of which a metric can read only `x`.
    pub rule: Option<&'a Rule>,
    pub step: &'a Step,
}

/// What becomes of a formula on one run.
pub enum Lowered<'f> {
    Gauge(Gauge),
    /// The run's method keeps no variable of this name, and so has no such metric.
    Lacks(&'f Name),
}

impl Subject<'_> {
    /// The names of the run's variables and parameters that a metric can read.
    pub fn own_names(&self) -> Vec<&str> {
        let Some(script) = self.rule.map(|rule| &rule.definition.script) else { return vec!["x"] };
        let parameters = script.parameters.iter().filter(|name| script.variable(name).is_none());
        let names = script.variables.iter().chain(parameters).map(String::as_str);
        names.filter(|name| script.is_started(name)).collect()
    }

    /// Every name that a metric of this run can read, provided that the problem has it.
    pub fn names(&self) -> Vec<&str> {
        let is_hidden =
            |name: &str| self.rule.is_some_and(|rule| rule.definition.script.owns(name));
        let built_in = Constant::names().chain(["optimum"]).filter(|name| !is_hidden(name));
        self.own_names().into_iter().chain(built_in.map(|name| name as &str)).collect()
    }
}

impl MetricFormula {
    pub fn lower(&self, subject: Subject) -> Result<Lowered<'_>, Fault> {
        let known = subject.names();
        if let Some(name) = self.names().into_iter().find(|name| !known.contains(&&*name.text)) {
            return Ok(Lowered::Lacks(name));
        }
        let mut builder = Builder { subject, steps: Vec::new(), is_taken: Vec::new() };
        // The longest of the agents' vectors is that with the largest square, which takes one root
        // in place of n.
        let (result, ends_in_root) = match (&self.expression, self.over_agents) {
            (
                Expression::Call { word: Word::Norm, arguments, offset },
                OverAgents::Max | OverAgents::Min,
            ) => (builder.squares(&arguments[0], *offset)?, true),
            (expression, _) => (builder.held(expression)?, false),
        };
        if result.is_vector {
            let cause = "this gives each agent a vector, but a metric needs a number; put it in \
                         `norm(…)` or `sum(…)`";
            return Err(Fault::new(0, cause));
        }
        let Builder { steps, is_taken, .. } = builder;
        let (column, over_agents) = (self.column, self.over_agents);
        Ok(Lowered::Gauge(Gauge {
            column,
            steps,
            result,
            over_agents,
            ends_in_root,
            rooms: is_taken.len(),
        }))
    }
}

enum Value {
    Number(Formula),
    Held(Held),
}

struct Builder<'a> {
    subject: Subject<'a>,
    steps: Vec<(Held, Operation)>,
    /// For each room, whether it holds a value that has yet to be read.
    is_taken: Vec<bool>,
}

/// Whether a value differs by agent, and whether it is a vector.
type Extent = (bool, bool);

fn widest(values: &[Held]) -> Extent {
    (values.iter().any(|held| held.differs_by_agent), values.iter().any(|held| held.is_vector))
}

impl Builder<'_> {
    /// Adds a step. Every value is read once, so the rooms of its `operands` are free afterwards.
    fn emit(&mut self, extent: Extent, operation: Operation, operands: &[Held]) -> Held {
        let room = self.is_taken.iter().position(|is_taken| !is_taken).unwrap_or_else(|| {
            self.is_taken.push(false);
            self.is_taken.len() - 1
        });
        self.is_taken[room] = true;
        for operand in operands {
            if let Place::Room(read) = operand.place {
                self.is_taken[read] = false;
            }
        }
        let (differs_by_agent, is_vector) = extent;
        let target = Held { place: Place::Room(room), differs_by_agent, is_vector };
        self.steps.push((target, operation));
        target
    }

    fn hold(&mut self, value: Value) -> Held {
        match value {
            Value::Number(number) => self.emit((false, false), Operation::Number(number), &[]),
            Value::Held(held) => held,
        }
    }

    fn held(&mut self, expression: &Expression) -> Result<Held, Fault> {
        let value = self.value(expression)?;
        Ok(self.hold(value))
    }

    fn value(&mut self, expression: &Expression) -> Result<Value, Fault> {
        Ok(match expression {
            Expression::Number(number) => Value::Number(Formula::Constant(*number)),
            Expression::Name(name) => self.named(name)?,
            Expression::Unary(function, operand) => match self.value(operand)? {
                Value::Number(number) => Value::Number(Formula::unary(*function, number)),
                Value::Held(held) => Value::Held(self.unary(*function, held)),
            },
            Expression::Binary(Binary::Power, sides)
                if let [base, Expression::Number(2.0)] = &**sides
                    && let Expression::Call { word: Word::Norm, arguments, offset } = base =>
            {
                Value::Held(self.squares(&arguments[0], *offset)?)
            }
            Expression::Binary(operator, sides) => {
                match [self.value(&sides[0])?, self.value(&sides[1])?] {
                    [Value::Number(left), Value::Number(right)] => {
                        Value::Number(Formula::binary(*operator, left, right))
                    }
                    sides => {
                        let sides = sides.map(|side| self.hold(side));
                        Value::Held(self.binary(*operator, sides))
                    }
                }
            }
            Expression::Call { word, arguments, offset } => {
                Value::Held(self.call(*word, arguments, *offset)?)
            }
        })
    }

    fn unary(&mut self, function: Unary, operand: Held) -> Held {
        self.emit(widest(&[operand]), Operation::Unary(function, operand), &[operand])
    }

    fn binary(&mut self, operator: Binary, sides: [Held; 2]) -> Held {
        self.emit(widest(&sides), Operation::Binary(operator, sides), &sides)
    }

    /// Lowers the square of `norm(argument)`. Most metrics are distances, so a difference of two
    /// vectors is never written out.
    fn squares(&mut self, argument: &Expression, offset: usize) -> Result<Held, Fault> {
        let vectors = if let Expression::Binary(Binary::Subtract, sides) = argument {
            let sides = [self.held(&sides[0])?, self.held(&sides[1])?];
            if sides.iter().all(|side| side.is_vector) {
                let (differs, _) = widest(&sides);
                return Ok(self.emit((differs, false), Operation::SquaredDistance(sides), &sides));
            }
            self.binary(Binary::Subtract, sides)
        } else {
            self.held(argument)?
        };
        if !vectors.is_vector {
            return Err(needs_vectors(Word::Norm, "for its size, write `abs(…)`", offset));
        }
        Ok(self.emit((vectors.differs_by_agent, false), Operation::Squares(vectors), &[vectors]))
    }

    fn call(&mut self, word: Word, arguments: &[Expression], offset: usize) -> Result<Held, Fault> {
        if word == Word::Norm {
            let squares = self.squares(&arguments[0], offset)?;
            return Ok(self.unary(Unary::Sqrt, squares));
        }
        let given = arguments.iter().map(|argument| self.held(argument));
        let given = given.collect::<Result<Vec<Held>, Fault>>()?;
        let first = given[0];
        if let Takes::TrueMatrix { advice } = word.descriptor().arguments[0].takes
            && !first.is_vector
        {
            return Err(needs_vectors(word, advice, offset));
        }
        let (extent, operation) = match word {
            Word::Average if !first.differs_by_agent => return Ok(first),
            Word::Average if first.place == Place::State(0) => {
                return Ok(Held { place: Place::Mean, differs_by_agent: false, ..first });
            }
            Word::Average => ((false, first.is_vector), Operation::Average(first)),
            Word::Sum => ((first.differs_by_agent, false), Operation::Sum(first)),
            Word::ExactGrad => ((true, true), Operation::ExactGradient(first)),
            Word::Value => {
                self.subject.constants.require_local_values(offset)?;
                ((true, false), Operation::LocalValue(first))
            }
            Word::Where => (widest(&given), Operation::Where([first, given[1], given[2]])),
            Word::Norm
            | Word::Grad
            | Word::Grads
            | Word::Saga
            | Word::Mix
            | Word::Push
            | Word::Laplacian
            | Word::Compress
            | Word::Prox
            | Word::Normal
            | Word::Coin => unreachable!("`norm` is lowered above, and parsing refuses the others"),
        };
        Ok(self.emit(extent, operation, &given))
    }

    fn named(&mut self, name: &Name) -> Result<Value, Fault> {
        if let Some(value) = self.variable(&name.text) {
            return Ok(value);
        }
        let Subject { constants, rule, step } = self.subject;
        let lacking = |cause: String| Fault::new(name.offset, cause);
        let number = |value| Value::Number(Formula::Constant(value));
        let Some(constant) = Constant::named(&name.text) else {
            let cause = "this problem has no known x*, and so no `optimum`; measure a gradient \
                         or a `value` instead";
            let optimum = constants.problem.optimum().ok_or_else(|| lacking(cause.into()))?;
            let row = Matrix::from_values(1, optimum.len(), optimum.to_vec());
            return Ok(Value::Held(self.emit((false, true), Operation::Given(row), &[])));
        };
        Ok(match (constant, step) {
            (Constant::Iteration, _) => Value::Number(Formula::Slot(ITERATION)),
            (Constant::Step, Step::PerAgent(steps)) => self.column(steps.clone()),
            (Constant::MaxStep, Step::PerAgent(steps)) => {
                number(steps.iter().copied().fold(0.0, f64::max))
            }
            (Constant::Step | Constant::MaxStep, _) => Value::Number(Formula::Slot(STEP)),
            (Constant::Kept, _) => {
                let dimension = constants.problem.dimension();
                let compression = rule.and_then(|rule| rule.choices.compression);
                number(compression.map_or(dimension as f64, |it| it.traffic(dimension).numbers))
            }
            (Constant::Fact(fact), _) if fact.differs_by_agent() => {
                self.column(constants.column_of(fact).map_err(lacking)?)
            }
            (Constant::Fact(fact), _) => number(constants.fact(fact, 0).map_err(lacking)?),
        })
    }

    /// The method's own variable or parameter of this name, if it has one.
    fn variable(&self, name: &str) -> Option<Value> {
        let in_state = |register, is_vector| {
            Value::Held(Held { place: Place::State(register), differs_by_agent: true, is_vector })
        };
        let Some(Rule { program, definition, choices, .. }) = self.subject.rule else {
            return (name == "x").then(|| in_state(0, true));
        };
        let place_in = |names: &[(String, usize)]| {
            names.iter().find(|(known, _)| known == name).map(|&(_, place)| place)
        };
        if let Some(register) = place_in(&program.names) {
            return Some(in_state(register, program.shapes[register] == Shape::Matrix));
        }
        let parameter = || Some(choices.parameters[definition.script.parameter(name)?]);
        let slot = place_in(&program.number_names).map(Formula::Slot);
        slot.or_else(|| parameter().map(Formula::Constant)).map(Value::Number)
    }

    fn column(&mut self, values: Vec<f64>) -> Value {
        let column = Matrix::from_values(values.len(), 1, values);
        Value::Held(self.emit((true, false), Operation::Given(column), &[]))
    }
}
