//! Formulas and rules as trees. Every `offset` is in bytes, and serves to point at a fault.

use super::comparison::Comparison;
use super::words::{Binary, Unary, Word};

/// A name as it was typed, with its place in the text.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub offset: usize,
}

/// The syntax tree of a value.
#[derive(Clone, Debug)]
pub enum Expression {
    Number(f64),
    Name(Name),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
    /// A call of a word such as `grad` or `mix`, which only a rule or a metric can contain.
    Call {
        word: Word,
        arguments: Vec<Self>,
        offset: usize,
    },
}

/// A use of a sign that means something else in MATLAB or on paper. Whether it is likely to be a
/// mistake depends on what its sides hold.
#[derive(Clone, Debug)]
pub struct TwoFacedSign {
    /// A remainder, which may be meant as a comment, or a product that was typed as a dot.
    pub operation: Binary,
    pub sides: [Expression; 2],
    pub offset: usize,
}

/// The condition of an `if`. `V` is the type of the values in it, which are expressions when it has
/// just been parsed.
#[derive(Clone, Debug)]
pub enum Condition<V = Expression> {
    Compare(Comparison, [V; 2]),
    /// A coin flip, which is true with this probability.
    Coin(V),
    Not(Box<Self>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
}

/// One statement of a rule.
#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Name, Expression),
    /// The assignment of two gradients at once, as in `g, h = grads(v, w)`.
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

    /// Calls `visit` on this expression and then on every expression inside it, from left to right.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.visit(visit));
    }

    /// The offset at which the name `wanted` is first read, if it is read at all.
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

impl Condition {
    /// The value that is 1 where the condition holds and 0 elsewhere, unless it flips a coin.
    pub(super) fn into_value(self) -> Option<Expression> {
        let joined = |operator, sides| Some(Expression::Binary(operator, Box::new(sides)));
        let both = |[left, right]: [Self; 2]| Some([left.into_value()?, right.into_value()?]);
        match self {
            Self::Compare(comparison, sides) => joined(comparison.entry_wise(), sides),
            Self::Coin(_) => None,
            Self::Not(inner) => {
                joined(Binary::Equal, [inner.into_value()?, Expression::Number(0.0)])
            }
            Self::And(sides) => joined(Binary::Min, both(*sides)?),
            Self::Or(sides) => joined(Binary::Max, both(*sides)?),
        }
    }
}

impl Statement {
    /// The names that this statement assigns, not counting the statements nested in it.
    pub fn targets(&self) -> &[Name] {
        match self {
            Self::Assign(name, _) => std::slice::from_ref(name),
            Self::Pair(names, _) => names,
            Self::If { .. } | Self::Repeat { .. } => &[],
        }
    }

    /// The expressions that this statement evaluates, not counting the statements nested in it.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Self::Assign(_, value) | Self::Repeat { count: value, .. } => vec![value],
            Self::Pair(_, points) => points.iter().collect(),
            Self::If { condition, .. } => condition.values(),
        }
    }

    /// Lists every statement of `block`, nested ones included, in the order of the text.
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
