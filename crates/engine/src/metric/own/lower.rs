//! Lowers the formula of a metric to a gauge for one run.

use gradtrack_base::formula::words::Takes;
use gradtrack_base::formula::{Binary, Expression, Fault, Formula, Name, Unary, Word};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::formula::{MetricFormula, OverAgents};
use super::gauge::{Extent, Function, Gauge, Held, Operation, Place};
use super::steps::{Node, Steps};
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
        let mut builder = Builder { subject, steps: Steps::default() };
        // The longest of the agents' vectors is that with the largest square, which takes one root
        // in place of n.
        let (result, ends_in_root) = match (&self.expression, self.over_agents) {
            (
                Expression::Call { word: Word::Norm, arguments, offset },
                OverAgents::Max | OverAgents::Min,
            ) => (builder.squares(&arguments[0], *offset)?, true),
            (expression, _) => (builder.node(expression)?, false),
        };
        if result.extent().is_vector {
            let cause = "this gives each agent a vector, but a metric needs a number; put it in \
                         `norm(…)` or `sum(…)`";
            return Err(Fault::new(0, cause));
        }
        let result = builder.steps.hold(result);
        let Steps { steps, rooms, .. } = builder.steps;
        let (column, over_agents) = (self.column, self.over_agents);
        Ok(Lowered::Gauge(Gauge { column, steps, rooms, result, over_agents, ends_in_root }))
    }
}

enum Value {
    Number(Formula),
    Node(Node),
}

struct Builder<'a> {
    subject: Subject<'a>,
    steps: Steps,
}

impl Builder<'_> {
    fn as_node(&mut self, value: Value) -> Node {
        match value {
            Value::Number(Formula::Constant(number)) => {
                self.steps.constant(Extent::NUMBER, Matrix::from_values(1, 1, vec![number]))
            }
            Value::Number(formula) => {
                Node::Held(self.steps.emit(Extent::NUMBER, Operation::Number(formula), &[]))
            }
            Value::Node(node) => node,
        }
    }

    fn node(&mut self, expression: &Expression) -> Result<Node, Fault> {
        let value = self.value(expression)?;
        Ok(self.as_node(value))
    }

    fn nodes(&mut self, expressions: &[Expression]) -> Result<Vec<Node>, Fault> {
        expressions.iter().map(|expression| self.node(expression)).collect()
    }

    fn value(&mut self, expression: &Expression) -> Result<Value, Fault> {
        Ok(match expression {
            Expression::Number(number) => Value::Number(Formula::Constant(*number)),
            Expression::Name(name) => self.named(name)?,
            Expression::Unary(function, operand) => match self.value(operand)? {
                Value::Number(number) => Value::Number(Formula::unary(*function, number)),
                Value::Node(node) => {
                    Value::Node(self.steps.call(Function::Unary(*function), vec![node]))
                }
            },
            Expression::Binary(Binary::Power, sides)
                if let [base, Expression::Number(2.0)] = &**sides
                    && let Expression::Call { word: Word::Norm, arguments, offset } = base =>
            {
                Value::Node(self.squares(&arguments[0], *offset)?)
            }
            Expression::Binary(operator, sides) => {
                match (operator, [self.value(&sides[0])?, self.value(&sides[1])?]) {
                    (_, [Value::Number(left), Value::Number(right)]) => {
                        Value::Number(Formula::binary(*operator, left, right))
                    }
                    (Binary::Power, [Value::Node(base), Value::Number(Formula::Constant(2.0))]) => {
                        Value::Node(self.steps.call(Function::Square, vec![base]))
                    }
                    (_, sides) => {
                        let sides = sides.map(|side| self.as_node(side));
                        Value::Node(self.steps.call(Function::Binary(*operator), sides.into()))
                    }
                }
            }
            Expression::Call { word, arguments, offset } => {
                Value::Node(self.call(*word, arguments, *offset)?)
            }
        })
    }

    /// Lowers the square of `norm(argument)`.
    fn squares(&mut self, argument: &Expression, offset: usize) -> Result<Node, Fault> {
        let vectors = self.node(argument)?;
        if !vectors.extent().is_vector {
            return Err(needs_vectors(Word::Norm, "for its size, write `abs(…)`", offset));
        }
        let squares = self.steps.call(Function::Square, vec![vectors]);
        Ok(self.steps.row_sums(squares))
    }

    /// Lowers `where`. A condition that is one comparison is never written out.
    fn choice(&mut self, arguments: &[Expression]) -> Result<Node, Fault> {
        let Expression::Binary(operator, sides) = &arguments[0] else {
            return self.choice_by_number(arguments);
        };
        let (function, swapped_pair) = match operator {
            Binary::Below => (Function::WhereBelow, None),
            Binary::Above => (Function::WhereBelow, Some(0)),
            Binary::AtMost => (Function::WhereAtMost, None),
            Binary::AtLeast => (Function::WhereAtMost, Some(0)),
            Binary::Equal => (Function::WhereEqual, None),
            Binary::Unequal => (Function::WhereEqual, Some(2)),
            Binary::Add
            | Binary::Subtract
            | Binary::Multiply
            | Binary::Divide
            | Binary::Remainder
            | Binary::Power
            | Binary::Min
            | Binary::Max => return self.choice_by_number(arguments),
        };
        let mut nodes = self.nodes(&**sides)?;
        nodes.extend(self.nodes(&arguments[1..])?);
        if let Some(first) = swapped_pair {
            nodes.swap(first, first + 1);
        }
        Ok(self.steps.call(function, nodes))
    }

    /// Lowers a `where` whose condition is written out, as 1 or 0.
    fn choice_by_number(&mut self, arguments: &[Expression]) -> Result<Node, Fault> {
        let nodes = self.nodes(arguments)?;
        Ok(self.steps.call(Function::Where, nodes))
    }

    fn call(&mut self, word: Word, arguments: &[Expression], offset: usize) -> Result<Node, Fault> {
        if word == Word::Norm {
            let squares = self.squares(&arguments[0], offset)?;
            return Ok(self.steps.call(Function::Unary(Unary::Sqrt), vec![squares]));
        }
        if word == Word::Where {
            return self.choice(arguments);
        }
        let argument = self.node(&arguments[0])?;
        if let Takes::TrueMatrix { advice } = word.descriptor().arguments[0].takes
            && !argument.extent().is_vector
        {
            return Err(needs_vectors(word, advice, offset));
        }
        if word == Word::Sum {
            return Ok(self.steps.row_sums(argument));
        }
        let held = self.steps.hold(argument);
        let shared = Extent { differs_by_agent: false, ..held.extent };
        let (extent, operation) = match word {
            Word::Average if held.extent == shared => return Ok(Node::Held(held)),
            Word::Average if held.place == Place::State(0) => {
                return Ok(Node::Held(Held { place: Place::Mean, extent: shared }));
            }
            Word::Average => (shared, Operation::Average(held)),
            Word::ExactGrad => (Extent::MATRIX, Operation::ExactGradient(held)),
            Word::Value => {
                self.subject.constants.require_local_values(offset)?;
                (Extent::COLUMN, Operation::LocalValue(held))
            }
            Word::Norm | Word::Where | Word::Sum => unreachable!("these are lowered above"),
            Word::Grad
            | Word::Grads
            | Word::Saga
            | Word::Mix
            | Word::Push
            | Word::Laplacian
            | Word::Compress
            | Word::Prox
            | Word::Normal
            | Word::Coin => unreachable!("parsing refuses these"),
        };
        Ok(Node::Held(self.steps.emit(extent, operation, &[held])))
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
            return Ok(Value::Node(self.steps.constant(Extent::ROW, row)));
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
            let extent = Extent { differs_by_agent: true, is_vector };
            Value::Node(Node::Held(Held { place: Place::State(register), extent }))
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
        Value::Node(self.steps.constant(Extent::COLUMN, column))
    }
}
