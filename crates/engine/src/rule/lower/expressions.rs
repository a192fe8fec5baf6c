//! Lowers expressions. Operands are evaluated from left to right, and nothing is regrouped.

use gradtrack_base::formula::{Binary, Comparison, Expression, Fault, Formula, Name, Unary, Word};

use super::builder::{Builder, Home, Table, Value};
use crate::iteration::{Step, Traffic, Usage};
use crate::rule::program::{Exchange, MOST_TERMS, Operation, Register, Sampling, Shape};
use crate::rule::walk::{Action, ITERATION, STEP, Test};

/// How many sums of matrices an elementary function or a compressor is worth in time.
const SLOW: f64 = 40.0;
/// A step that has decayed to 0 must still be fit to divide by.
const LEAST_MAX_STEP: f64 = 1e-200;

impl Builder<'_> {
    pub fn value(&mut self, expression: &Expression) -> Result<Value, Fault> {
        Ok(match expression {
            Expression::Number(number) => Value::Number(Formula::Constant(*number)),
            Expression::Name(name) => self.named(name)?,
            Expression::Unary(operation, operand) => {
                let operand = self.value(operand)?;
                self.unary(*operation, operand)
            }
            Expression::Binary(operation, sides) => {
                let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
                self.binary(*operation, left, right)
            }
            Expression::Call { word, arguments, offset } => {
                Value::of(self.call(*word, arguments, *offset)?)
            }
        })
    }

    pub fn number(&mut self, expression: &Expression) -> Result<Formula, Fault> {
        match self.value(expression)? {
            Value::Number(number) => Ok(number),
            Value::Terms(_) => unreachable!("the check of kinds has refused all but numbers"),
        }
    }

    pub fn at_least(&mut self, shape: Shape, expression: &Expression) -> Result<Register, Fault> {
        let value = self.value(expression)?;
        Ok(self.widened(value, shape))
    }

    fn named(&mut self, name: &Name) -> Result<Value, Fault> {
        let constant = |value| Value::Number(Formula::Constant(value));
        if let Some(variable) = self.script.variable(&name.text) {
            return Ok(match self.homes[variable] {
                Home::Slot(slot) => Value::Number(Formula::Slot(slot)),
                Home::Register(register) => Value::of(register),
            });
        }
        if let Some(parameter) = self.script.parameter(&name.text) {
            return Ok(constant(self.setup.parameters[parameter]));
        }
        let known = self.setup.value_of(&name.text).map_err(|cause| Fault::new(name.offset, cause));
        Ok(match (name.text.as_str(), self.setup.step) {
            ("k", _) => Value::Number(Formula::Slot(ITERATION)),
            ("step" | "max_step", Step::Constant(step)) => constant(*step),
            ("step", Step::PerAgent(steps)) => self.given(steps.clone()),
            ("step", _) => Value::Number(Formula::Slot(STEP)),
            ("max_step", Step::PerAgent(steps)) => {
                constant(steps.iter().copied().fold(0.0, f64::max))
            }
            ("max_step", _) => {
                let least = Formula::Constant(LEAST_MAX_STEP);
                Value::Number(Formula::binary(Binary::Max, Formula::Slot(STEP), least))
            }
            ("degree", _) => {
                known?;
                let degrees = self.setup.constants.network.graph.degrees();
                self.given(degrees.into_iter().map(|degree| degree as f64).collect())
            }
            _ => constant(known?),
        })
    }

    fn given(&mut self, column: Vec<f64>) -> Value {
        if let Some((register, _)) = self.program.given.iter().find(|given| given.1 == column) {
            return Value::of(*register);
        }
        let register = self.new_register(Shape::Column);
        self.program.given.push((register, column));
        Value::of(register)
    }

    fn unary(&mut self, operation: Unary, operand: Value) -> Value {
        let source = match operand {
            Value::Number(number) => return Value::Number(Formula::unary(operation, number)),
            Value::Terms(terms) => self.add_up(terms),
        };
        let sweeps = match operation {
            Unary::Negate => return Value::Terms(vec![(Formula::Constant(-1.0), source)]),
            Unary::Exp | Unary::Log | Unary::Cos => SLOW,
            _ => 4.0,
        };
        let target = self.temporary(self.program.shapes[source]);
        Value::of(self.compute(target, Operation::Unary(operation, source), Vec::new(), sweeps))
    }

    fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        let shapes = [self.shape_of(&left), self.shape_of(&right)];
        match (operation, left, right) {
            (_, Value::Number(left), Value::Number(right)) => {
                Value::Number(Formula::binary(operation, left, right))
            }
            (Binary::Multiply, Value::Number(factor), Value::Terms(terms))
            | (Binary::Multiply, Value::Terms(terms), Value::Number(factor)) => {
                Value::Terms(vec![(factor, self.add_up(terms))])
            }
            (Binary::Add | Binary::Subtract, Value::Terms(mut terms), Value::Terms(mut right))
                if shapes[0] == shapes[1] =>
            {
                if terms.len() == MOST_TERMS {
                    terms = vec![(Formula::Constant(1.0), self.add_up(terms))];
                }
                let (mut factor, register) = match right.len() {
                    1 => right.remove(0),
                    _ => (Formula::Constant(1.0), self.add_up(right)),
                };
                if operation == Binary::Subtract {
                    factor = Formula::unary(Unary::Negate, factor);
                }
                terms.push((factor, register));
                Value::Terms(terms)
            }
            (_, left, right) => {
                let ((left, first), (right, second)) = (self.operand(left), self.operand(right));
                let numbers = [first, second].concat();
                let is_slow = matches!(operation, Binary::Power | Binary::Remainder)
                    && numbers != [Formula::Constant(2.0)];
                let target = self.temporary(shapes[0].max(shapes[1]).unwrap_or(Shape::Column));
                let operation = Operation::Binary(operation, [left, right]);
                Value::of(self.compute(
                    target,
                    operation,
                    numbers,
                    if is_slow { SLOW } else { 2.0 },
                ))
            }
        }
    }

    fn call(
        &mut self,
        word: Word,
        arguments: &[Expression],
        offset: usize,
    ) -> Result<Register, Fault> {
        let exchange = match word {
            Word::Normal => return Ok(self.matrix_from(Operation::Normal, 10.0)),
            Word::Mix => Exchange::Mix,
            Word::Push => Exchange::Push,
            Word::Laplacian => Exchange::Laplacian,
            Word::Average => Exchange::Average,
            _ => {
                let source = self.at_least(Shape::Matrix, &arguments[0])?;
                return self.call_on_matrix(word, source, arguments.get(1), offset);
            }
        };
        let source = self.at_least(Shape::Column, &arguments[0])?;
        let usage = self.usage_of(exchange, source, Traffic::plain(self.width(source) as f64));
        let compressed_usage = self.usage_of(exchange, source, self.setup.compressed());
        let (target, place) =
            (self.temporary(self.program.shapes[source]), self.program.instructions.len());
        self.emit(target, Operation::Exchange(exchange, source), Vec::new(), usage);
        self.program.instructions[place].compressed_usage = Some(compressed_usage);
        Ok(target)
    }

    fn usage_of(&self, exchange: Exchange, source: Register, traffic: Traffic) -> Usage {
        let share = self.share_of_matrix(source);
        if exchange != Exchange::Average {
            return Usage { sent: traffic, exchanges: share, ..Usage::default() };
        }
        let mut usage = Usage { sweeps: 3.0 * share, ..Usage::default() };
        if !self.setup.is_centralized {
            usage.reduced.add(self.setup.constants.network.all_reduce_vectors(), traffic);
        }
        usage
    }

    fn matrix_from(&mut self, operation: Operation, sweeps: f64) -> Register {
        let target = self.temporary(Shape::Matrix);
        self.compute(target, operation, Vec::new(), sweeps)
    }

    fn call_on_matrix(
        &mut self,
        word: Word,
        source: Register,
        size: Option<&Expression>,
        offset: usize,
    ) -> Result<Register, Fault> {
        Ok(match (word, self.setup.compression) {
            (Word::Norm, _) => {
                let target = self.temporary(Shape::Column);
                self.compute(target, Operation::Norm(source), Vec::new(), self.width(source) as f64)
            }
            (Word::Compress, Some(compression)) => {
                self.matrix_from(Operation::Compress(compression, source), SLOW)
            }
            (Word::Prox, _) if self.setup.constants.problem.l1() > 0.0 => {
                self.matrix_from(Operation::Prox(source), 3.0)
            }
            (Word::Saga, _) => self.saga(source, offset)?,
            (Word::Grad | Word::ExactGrad, _) => {
                let size = size.map(|size| self.number(size)).transpose()?;
                let size = size.filter(|_| !self.setup.has_exact_batches);
                let nothing = Usage::default();
                let (sampling, usage) = match (word, &size) {
                    (Word::ExactGrad, _) => (Sampling::Exact, Usage { passes: 1.0, ..nothing }),
                    (_, None) => (Sampling::Batch, Usage { batches: 1.0, ..nothing }),
                    (_, Some(_)) => (Sampling::Sized, nothing),
                };
                let target = self.temporary(Shape::Matrix);
                let operation = Operation::Gradient(source, sampling);
                self.emit(target, operation, size.into_iter().collect(), usage)
            }
            // Nothing to compress with, or no l1 term.
            _ => source,
        })
    }

    fn saga(&mut self, point: Register, offset: usize) -> Result<Register, Fault> {
        let target = self.temporary(Shape::Matrix);
        let memory = self.saga_memory.expect("a script that calls `saga` has its memory");
        let call = |builder: &mut Self, fills: bool| {
            let (batches, passes) = (f64::from(!fills), f64::from(fills));
            let usage = Usage { batches, passes, sweeps: 1.0, ..Usage::default() };
            builder.emit(target, Operation::Saga { point, memory, fills }, Vec::new(), usage);
        };
        let flag = match self.table {
            Table::Filled => {
                call(self, false);
                return Ok(target);
            }
            Table::Empty if self.runs_once => {
                call(self, true);
                self.table = Table::Filled;
                return Ok(target);
            }
            _ if self.is_under_coin => {
                let cause = "the first `saga` costs a whole pass, so no coin may decide when it \
                             comes; call `saga` in `start`";
                return Err(Fault::new(offset, cause));
            }
            Table::Empty => self.new_slot(),
            Table::Unsure(flag) => flag,
        };
        self.table = Table::Unsure(flag);
        call(self, false);
        call(self, true);
        let mut then = self.actions.split_off(self.actions.len() - 2);
        let mut otherwise = then.split_off(1);
        otherwise.push(Action::Set(flag, Formula::Constant(1.0)));
        let test = Test::Compare(Comparison::Equal, [Formula::Slot(flag), Formula::Constant(1.0)]);
        self.actions.push(Action::If { test, then, otherwise, offset });
        Ok(target)
    }
}
