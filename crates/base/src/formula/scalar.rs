//! A formula of numbers, whose unknowns are read from numbered slots.

use super::words::{Binary, Unary};
use super::{Condition, Expression, Fault};

/// Constant parts are worked out once. Nothing is regrouped, so that changes no bit.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Constant(f64),
    Slot(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
}

impl Formula {
    /// A formula whose only unknown is `k`. `value_of` gives each other name, or says why it
    /// cannot.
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
            Self::Slot(_) | Self::Unary(..) | Self::Binary(..) => {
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

    /// The value of a formula [of the iteration](Self::of_iteration).
    pub fn at(&self, k: u64) -> f64 {
        self.value(&[k as f64])
    }

    /// Leaves are read without a call, since most formulas of a rule are no more than one.
    #[inline]
    pub fn value(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Slot(slot) => slots[*slot],
            Self::Unary(..) | Self::Binary(..) => self.computed(slots),
        }
    }

    fn computed(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Unary(operation, operand) => operation.apply(operand.value(slots)),
            Self::Binary(operation, sides) => {
                operation.apply(sides[0].value(slots), sides[1].value(slots))
            }
            Self::Constant(_) | Self::Slot(_) => self.value(slots),
        }
    }

    /// How many operations one value takes.
    pub fn operations(&self) -> u64 {
        match self {
            Self::Constant(_) | Self::Slot(_) => 0,
            Self::Unary(_, operand) => 1 + operand.operations(),
            Self::Binary(_, sides) => 1 + sides[0].operations() + sides[1].operations(),
        }
    }

    /// Marks the slots that it reads.
    pub fn mark_reads(&self, is_read: &mut [bool]) {
        match self {
            Self::Constant(_) => {}
            Self::Slot(slot) => is_read[*slot] = true,
            Self::Unary(_, operand) => operand.mark_reads(is_read),
            Self::Binary(_, sides) => sides.iter().for_each(|side| side.mark_reads(is_read)),
        }
    }
}

impl Condition<Formula> {
    /// Whether the condition holds. It is `None` if that takes a coin, or if a side is NaN.
    #[inline]
    pub fn holds(&self, slots: &[f64]) -> Option<bool> {
        let Self::Compare(comparison, [left, right]) = self else { return self.joins(slots) };
        let (left, right) = (left.value(slots), right.value(slots));
        (!left.is_nan() && !right.is_nan()).then(|| comparison.holds(left, right))
    }

    fn joins(&self, slots: &[f64]) -> Option<bool> {
        match self {
            Self::Compare(..) | Self::Coin(_) => None,
            Self::Not(inner) => Some(!inner.holds(slots)?),
            Self::And(sides) => Some(sides[0].holds(slots)? && sides[1].holds(slots)?),
            Self::Or(sides) => Some(sides[0].holds(slots)? || sides[1].holds(slots)?),
        }
    }
}
