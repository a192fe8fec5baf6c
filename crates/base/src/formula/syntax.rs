//! Formulas and rules as trees. Every `offset` is in bytes, and serves to point at a fault.

use super::comparison::Comparison;
use super::words::{Binary, Unary, Word};

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Number(f64),
    Name(Name),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// Only in a rule.
    Call {
        word: Word,
        arguments: Vec<Self>,
        offset: usize,
    },
}

#[derive(Clone, Debug)]
pub enum Condition<V = Expression> {
    Compare(Comparison, [V; 2]),
    Coin(V),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Name, Expression),
    /// `g, h = grads(v, w)`
    Pair([Name; 2], [Expression; 2]),
    If {
        condition: Condition,
        then: Vec<Self>,
        otherwise: Vec<Self>,
        offset: usize,
    },
    Repeat {
        count: Expression,
        body: Vec<Self>,
        offset: usize,
    },
}

impl Expression {
    pub fn operands(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Name(_) => &[],
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, sides) => &sides[..],
            Self::Call { arguments, .. } => arguments,
        }
    }

    /// Visits this and all that it holds, from left to right.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.visit(visit));
    }

    /// Where `wanted` is first read, if it is.
    pub fn offset_of(&self, wanted: &str) -> Option<usize> {
        match self {
            Self::Name(name) => (name.text == wanted).then_some(name.offset),
            Self::Number(_) | Self::Unary(..) | Self::Binary(..) | Self::Call { .. } => {
                self.operands().iter().find_map(|operand| operand.offset_of(wanted))
            }
        }
    }
}

impl<V> Condition<V> {
    pub fn values(&self) -> Vec<&V> {
        match self {
            Self::Compare(_, sides) => sides.iter().collect(),
            Self::Coin(probability) => vec![probability],
            Self::Not(inner) => inner.values(),
            Self::And(sides) | Self::Or(sides) => sides.iter().flat_map(Self::values).collect(),
        }
    }

    pub fn has_coin(&self) -> bool {
        match self {
            Self::Compare(..) => false,
            Self::Coin(_) => true,
            Self::Not(inner) => inner.has_coin(),
            Self::And(sides) | Self::Or(sides) => sides.iter().any(Self::has_coin),
        }
    }
}

impl Statement {
    /// The names that it assigns itself.
    pub fn targets(&self) -> &[Name] {
        match self {
            Self::Assign(name, _) => std::slice::from_ref(name),
            Self::Pair(names, _) => names,
            Self::If { .. } | Self::Repeat { .. } => &[],
        }
    }

    /// What it evaluates itself.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Self::Assign(_, value) | Self::Repeat { count: value, .. } => vec![value],
            Self::Pair(_, points) => points.iter().collect(),
            Self::If { condition, .. } => condition.values(),
        }
    }

    /// All of `block` at any depth, in the order of the text.
    pub fn flatten(block: &[Self]) -> Vec<&Self> {
        let mut all = Vec::new();
        for statement in block {
            all.push(statement);
            match statement {
                Self::If { then, otherwise, .. } => {
                    all.extend(Self::flatten(then));
                    all.extend(Self::flatten(otherwise));
                }
                Self::Repeat { body, .. } => all.extend(Self::flatten(body)),
                Self::Assign(..) | Self::Pair(..) => {}
            }
        }
        all
    }
}
