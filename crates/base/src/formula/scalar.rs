//! A formula of numbers, whose unknowns are read from numbered slots.

use super::words::{Binary, Unary};
use super::{Condition, Expression, Fault};

/// A formula that is ready to evaluate. Its constant parts are worked out once, when it is built.
/// No operations are regrouped, so this changes no bit of the result.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Constant(f64),
    Slot(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// The second of these unless the first is 0, and otherwise the third.
    Where(Box<[Self; 3]>),
}

impl Formula {
    /// Builds a formula whose only unknown is the iteration `k`. `value_of` gives the value of each
    /// other name, or says why it cannot.
    pub fn of_iteration(
        expression: &Expression,
        value_of: &impl Fn(&str) -> Result<f64, String>,
    ) -> Result<Self, Fault> {
        let inner = |operand| Self::of_iteration(operand, value_of);
        Ok(match expression {
            Expression::Number(value) => Self::Constant(*value),
            Expression::Name(name) if name.text == "k" => Self::Slot(0),
            Expression::Name(name) => {
                let value = value_of(&name.text).map_err(|cause| Fault::new(name.offset, cause));
                Self::Constant(value?)
            }
            Expression::Unary(operation, operand) => Self::unary(*operation, inner(operand)?),
            Expression::Binary(operation, sides) => {
                Self::binary(*operation, inner(&sides[0])?, inner(&sides[1])?)
            }
            Expression::Call { .. } => unreachable!("only the parser of rules knows their words"),
        })
    }

    pub fn unary(operation: Unary, operand: Self) -> Self {
        match operand {
            Self::Constant(value) => Self::Constant(operation.apply(value)),
            Self::Slot(_) | Self::Unary(..) | Self::Binary(..) | Self::Where(_) => {
                Self::Unary(operation, Box::new(operand))
            }
        }
    }

    pub fn binary(operation: Binary, left: Self, right: Self) -> Self {
        match [left, right] {
            [Self::Constant(a), Self::Constant(b)] => Self::Constant(operation.apply(a, b)),
            sides => Self::Binary(operation, Box::new(sides)),
        }
    }

    pub fn choice([test, then, otherwise]: [Self; 3]) -> Self {
        match test {
            Self::Constant(0.0) => otherwise,
            Self::Constant(_) => then,
            Self::Slot(_) | Self::Unary(..) | Self::Binary(..) | Self::Where(_) => {
                Self::Where(Box::new([test, then, otherwise]))
            }
        }
    }

    /// The value at iteration `k` of a formula that [`of_iteration`](Self::of_iteration) built.
    pub fn at(&self, k: u64) -> f64 {
        self.value(&[k as f64])
    }

    /// Evaluates the formula, with its unknowns taken from `slots`. A lone constant or slot is read
    /// without a function call, since most formulas in a rule are no more than that.
    #[inline]
    pub fn value(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Slot(slot) => slots[*slot],
            Self::Unary(..) | Self::Binary(..) | Self::Where(_) => self.computed(slots),
        }
    }

    fn computed(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Unary(operation, operand) => operation.apply(operand.value(slots)),
            Self::Binary(operation, sides) => {
                operation.apply(sides[0].value(slots), sides[1].value(slots))
            }
            Self::Where(parts) => {
                parts[if parts[0].value(slots) != 0.0 { 1 } else { 2 }].value(slots)
            }
            Self::Constant(_) | Self::Slot(_) => self.value(slots),
        }
    }

    /// The number of operations in one evaluation.
    pub fn operations(&self) -> u64 {
        match self {
            Self::Constant(_) | Self::Slot(_) => 0,
            Self::Unary(_, operand) => 1 + operand.operations(),
            Self::Binary(_, sides) => 1 + sides[0].operations() + sides[1].operations(),
            Self::Where(parts) => 1 + parts.iter().map(Self::operations).sum::<u64>(),
        }
    }

    /// Sets `is_read` for each slot that the formula reads.
    pub fn mark_reads(&self, is_read: &mut [bool]) {
        match self {
            Self::Constant(_) => {}
            Self::Slot(slot) => is_read[*slot] = true,
            Self::Unary(_, operand) => operand.mark_reads(is_read),
            Self::Binary(_, sides) => sides.iter().for_each(|side| side.mark_reads(is_read)),
            Self::Where(parts) => parts.iter().for_each(|part| part.mark_reads(is_read)),
        }
    }
}

impl Condition<Formula> {
    /// Whether the condition holds. The answer is `None` if it depends on the flip of a coin, or on
    /// a comparison with NaN.
    #[inline]
    pub fn holds(&self, slots: &[f64]) -> Option<bool> {
        let Self::Compare(comparison, [left, right]) = self else { return self.joins(slots) };
        let (left, right) = (left.value(slots), right.value(slots));
        (!left.is_nan() && !right.is_nan()).then(|| comparison.holds(left, right))
    }

    /// Evaluates the conditions other than a plain comparison, for [`holds`](Self::holds).
    fn joins(&self, slots: &[f64]) -> Option<bool> {
        match self {
            Self::Compare(..) | Self::Coin(_) => None,
            Self::Not(inner) => Some(!inner.holds(slots)?),
            Self::And(sides) => Some(sides[0].holds(slots)? && sides[1].holds(slots)?),
            Self::Or(sides) => Some(sides[0].holds(slots)? || sides[1].holds(slots)?),
        }
    }
}
