//! Lowers expressions. Operands are evaluated from left to right, and nothing is regrouped.

use gradtrack_base::formula::words::Takes;
use gradtrack_base::formula::{Binary, Expression, Fault, Formula, Name, Unary, Word};

use super::builder::{Builder, Home, Value};
use super::calls::Arguments;
use crate::iteration::Step;
use crate::rule::constants::Constant;
use crate::rule::program::{MOST_TERMS, Operation, Register, Shape};
use crate::rule::walk::{ITERATION, STEP};

/// The least value of `max_step`. Rules divide by it, which must work even when the step has
/// decayed to 0.
const LEAST_MAX_STEP: f64 = 1e-200;

/// The fault of giving `word` single numbers, where it works on each agent's vector.
pub fn needs_vectors(word: Word, advice: &str, offset: usize) -> Fault {
    let name = word.descriptor().name;
    Fault::new(
        offset,
        format!("`{name}` works on each agent's vector, but this is one number for each; {advice}"),
    )
}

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
            Expression::Call { word: Word::Where, arguments, offset } => {
                self.choice(arguments, *offset)?
            }
            Expression::Call { word, arguments, offset } => {
                let arguments = self.arguments(*word, arguments, *offset)?;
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

    /// Lowers a call of `where`, which gives a single number if all its arguments are such.
    fn choice(&mut self, given: &[Expression], offset: usize) -> Result<Value, Fault> {
        let parts = match [self.value(&given[0])?, self.value(&given[1])?, self.value(&given[2])?] {
            [Value::Number(test), Value::Number(then), Value::Number(otherwise)] => {
                return Ok(Value::Number(Formula::choice([test, then, otherwise])));
            }
            parts => parts,
        };
        let registers = parts.map(|part| self.widened(part, Shape::Column)).into();
        self.call(Word::Where, Arguments { registers, numbers: Vec::new() }, offset).map(Value::of)
    }

    /// Evaluates the arguments of a call, and widens each as the word's descriptor asks.
    fn arguments(
        &mut self,
        word: Word,
        given: &[Expression],
        offset: usize,
    ) -> Result<Arguments, Fault> {
        let mut arguments = Arguments::default();
        for (wanted, expression) in word.descriptor().arguments.iter().zip(given) {
            match wanted.takes {
                Takes::Anything | Takes::Rows | Takes::Condition => {
                    arguments.registers.push(self.at_least(Shape::Column, expression)?);
                }
                Takes::Matrix => {
                    arguments.registers.push(self.at_least(Shape::Matrix, expression)?)
                }
                Takes::TrueMatrix { advice } => {
                    let value = self.value(expression)?;
                    if self.shape_of(&value) != Some(Shape::Matrix) {
                        return Err(needs_vectors(word, advice, offset));
                    }
                    arguments.registers.push(self.widened(value, Shape::Matrix));
                }
                Takes::KnownNumber { .. } => arguments.numbers.push(self.number(expression)?),
            }
        }
        Ok(arguments)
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
        let built_in = Constant::named(&name.text).expect("the script has checked every name");
        let lacking = |cause| Fault::new(name.offset, cause);
        Ok(match built_in {
            Constant::Iteration => Value::Number(Formula::Slot(ITERATION)),
            Constant::Step => match self.setup.step {
                Step::Constant(step) => constant(*step),
                Step::PerAgent(steps) => self.given(steps.clone()),
                Step::Decaying { .. } | Step::Formula(_) => Value::Number(Formula::Slot(STEP)),
            },
            Constant::MaxStep => match self.setup.step {
                Step::Constant(step) => constant(*step),
                Step::PerAgent(steps) => constant(steps.iter().copied().fold(0.0, f64::max)),
                Step::Decaying { .. } | Step::Formula(_) => {
                    let least = Formula::Constant(LEAST_MAX_STEP);
                    Value::Number(Formula::binary(Binary::Max, Formula::Slot(STEP), least))
                }
            },
            Constant::Kept => constant(self.setup.compressed().numbers),
            Constant::Fact(fact) => {
                let constants = self.setup.constants;
                if !fact.differs_by_agent() {
                    return constants.fact(fact, 0).map(constant).map_err(lacking);
                }
                self.given(constants.column_of(fact).map_err(lacking)?)
            }
        })
    }

    fn given(&mut self, column: Vec<f64>) -> Value {
        if let Some((register, _)) = self.program.given.iter().find(|(_, held)| *held == column) {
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
        if operation == Unary::Negate {
            return Value::Terms(vec![(Formula::Constant(-1.0), source)]);
        }
        let target = self.temporary(self.program.shapes[source]);
        Value::of(self.emit(target, Operation::Unary(operation, source), Vec::new()))
    }

    fn binary(&mut self, operation: Binary, left: Value, right: Value) -> Value {
        let (left_shape, right_shape) = (self.shape_of(&left), self.shape_of(&right));
        let is_sum =
            matches!(operation, Binary::Add | Binary::Subtract) && left_shape == right_shape;
        match (left, right) {
            (Value::Number(left), Value::Number(right)) => {
                Value::Number(Formula::binary(operation, left, right))
            }
            (Value::Number(factor), Value::Terms(terms))
            | (Value::Terms(terms), Value::Number(factor))
                if operation == Binary::Multiply =>
            {
                Value::Terms(vec![(factor, self.add_up(terms))])
            }
            (Value::Terms(mut terms), Value::Terms(mut right)) if is_sum => {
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
            (left, right) => {
                let ((left, first), (right, second)) = (self.operand(left), self.operand(right));
                // A square is computed as a product, and takes no longer.
                let is_square = operation == Binary::Power && second == [Formula::Constant(2.0)];
                let price = if is_square { Binary::Multiply } else { operation }.descriptor().price;
                let target = self.temporary(left_shape.max(right_shape).unwrap_or(Shape::Column));
                let operation = Operation::Binary(operation, [left, right]);
                Value::of(self.emit_at(price, target, operation, [first, second].concat()))
            }
        }
    }
}
