//! A formula whose only unknown is the iteration.

use super::operations::{Binary, Unary};
use super::{Expression, Fault};

/// Parts without `k` are worked out once. Nothing is regrouped, so that changes no bit.
#[derive(Debug, PartialEq)]
pub enum Formula {
    Constant(f64),
    Iteration,
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
}

impl Formula {
    /// `value_of` gives each name but `k`, or says why it cannot.
    pub fn new(
        expression: &Expression,
        value_of: &impl Fn(&str) -> Result<f64, String>,
    ) -> Result<Self, Fault> {
        Ok(match expression {
            Expression::Number(value) => Self::Constant(*value),
            Expression::Name { name, .. } if name == "k" => Self::Iteration,
            Expression::Name { name, offset } => {
                Self::Constant(value_of(name).map_err(|cause| Fault::new(*offset, cause))?)
            }
            Expression::Unary(operation, operand) => match Self::new(operand, value_of)? {
                Self::Constant(value) => Self::Constant(operation.apply(value)),
                operand => Self::Unary(*operation, Box::new(operand)),
            },
            Expression::Binary(operation, sides) => {
                match [Self::new(&sides[0], value_of)?, Self::new(&sides[1], value_of)?] {
                    [Self::Constant(a), Self::Constant(b)] => Self::Constant(operation.apply(a, b)),
                    sides => Self::Binary(*operation, Box::new(sides)),
                }
            }
        })
    }

    pub fn at(&self, k: u64) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Iteration => k as f64,
            Self::Unary(operation, operand) => operation.apply(operand.at(k)),
            Self::Binary(operation, sides) => operation.apply(sides[0].at(k), sides[1].at(k)),
        }
    }

    /// How many operations one value takes.
    pub fn operations(&self) -> u64 {
        match self {
            Self::Constant(_) | Self::Iteration => 0,
            Self::Unary(_, operand) => 1 + operand.operations(),
            Self::Binary(_, sides) => 1 + sides[0].operations() + sides[1].operations(),
        }
    }
}
