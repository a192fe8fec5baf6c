//! An own metric as the steps that measure it on one run.

use gradtrack_base::formula::{Binary, Formula, Unary, Word};
use gradtrack_numeric::linear::Matrix;

use super::formula::OverAgents;
use crate::metric::descriptor::Metric;
use crate::rule::Register;

/// Where a value is held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// A register of the path's state.
    State(Register),
    /// The agents' mean x̄, which the built-in metrics have computed already.
    Mean,
    /// One of the gauge's [`Room`]s.
    Room(usize),
}

/// The shape of a value. One that all agents share has a single row, so that `average(x)` and
/// `optimum` cost no more than they must.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Extent {
    pub differs_by_agent: bool,
    pub is_vector: bool,
}

impl Extent {
    pub const NUMBER: Self = Self { differs_by_agent: false, is_vector: false };
    pub const ROW: Self = Self { differs_by_agent: false, is_vector: true };
    pub const COLUMN: Self = Self { differs_by_agent: true, is_vector: false };
    pub const MATRIX: Self = Self { differs_by_agent: true, is_vector: true };

    /// The narrowest extent that holds both.
    pub fn with(self, other: Self) -> Self {
        Self {
            differs_by_agent: self.differs_by_agent || other.differs_by_agent,
            is_vector: self.is_vector || other.is_vector,
        }
    }
}

/// A value with its shape.
#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    pub place: Place,
    pub extent: Extent,
}

/// Space for values of one extent, which the reader keeps from one reading to the next.
#[derive(Debug)]
pub(super) struct Room {
    pub extent: Extent,
    /// Whether it has rows only for a *block* of agents, who are few enough to stay in the cache.
    pub is_for_block: bool,
    /// The value that it always holds, if no step writes it.
    pub constant: Option<Matrix>,
}

/// A function that works entry by entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    Identity,
    Unary(Unary),
    Square,
    Binary(Binary),
    /// Most metrics are distances, so these two take a difference without writing it out.
    SquaredDifference,
    AbsoluteDifference,
    /// `where`, on a condition and two values.
    Where,
    /// These three are `where` on the two sides of a comparison and two values. With their
    /// arguments swapped, they serve the other comparisons too.
    WhereBelow,
    WhereAtMost,
    WhereEqual,
}

impl Function {
    /// Whether it takes so little time that writing its values out before summing them would show.
    /// `Apply` can sum exactly these.
    pub fn is_quick(self) -> bool {
        use Binary::{Add, Divide, Max, Min, Multiply, Subtract};
        match self {
            Self::Unary(function) => matches!(function, Unary::Sqrt | Unary::Abs),
            Self::Binary(operator) => {
                matches!(operator, Add | Subtract | Multiply | Divide | Min | Max)
            }
            Self::Identity
            | Self::Square
            | Self::SquaredDifference
            | Self::AbsoluteDifference
            | Self::Where
            | Self::WhereBelow
            | Self::WhereAtMost
            | Self::WhereEqual => true,
        }
    }
}

/// A function with its arguments.
#[derive(Debug)]
pub(super) struct Call {
    pub function: Function,
    pub arguments: Vec<Held>,
}

/// A sum along each row, with the calls that lead to it. They are made for one block of agents
/// after another, so that no value between them takes a whole matrix.
#[derive(Debug)]
pub(super) struct RowSums {
    /// Each call, after the room that it writes.
    pub calls: Vec<(usize, Call)>,
    /// The call whose values are summed.
    pub term: Call,
    /// Whether an agent's sum follows from its own state and constants alone. The sum then has a
    /// room to itself, and stands for as long as the agent sleeps.
    pub is_local: bool,
}

#[derive(Debug)]
pub(super) enum Operation {
    /// A number, whose formula reads the slots of the run's rule.
    Number(Formula),
    Call(Call),
    Average(Held),
    RowSums(RowSums),
    ExactGradient(Held),
    LocalValue(Held),
    /// The problem's own metric at this place, taken at x̄.
    OfProblem(usize),
}

/// The steps that measure an own metric on one run.
#[derive(Debug)]
pub struct Gauge {
    /// The metric's column in the run's curves.
    pub column: &'static Metric,
    /// Each operation, after the room that it writes.
    pub(super) steps: Vec<(usize, Operation)>,
    pub(super) rooms: Vec<Room>,
    pub(super) result: Held,
    pub(super) over_agents: OverAgents,
    /// Whether the metric is the square root of the reduced `result`.
    pub(super) ends_in_root: bool,
}

impl Gauge {
    /// The gauge of the metric `name` that a problem computes itself, at this `place` in its list.
    pub fn of_problem(name: &str, place: usize) -> Self {
        Self {
            column: Metric::own(&format!("function({name})")),
            steps: vec![(0, Operation::OfProblem(place))],
            rooms: vec![Room { extent: Extent::NUMBER, is_for_block: false, constant: None }],
            result: Held { place: Place::Room(0), extent: Extent::NUMBER },
            over_agents: OverAgents::Mean,
            ends_in_root: false,
        }
    }

    /// About how many n × d matrices it takes room for, among this many `agents`.
    pub fn matrices(&self, agents: usize) -> f64 {
        let of_room = |room: &Room| match room.extent {
            Extent::MATRIX if !room.is_for_block => 1.0,
            Extent { is_vector, .. } => f64::from(is_vector) / agents as f64,
        };
        self.rooms.iter().map(of_room).sum::<f64>() + 2.0 * self.passes().min(1) as f64
    }

    /// The passes over each agent's data that one reading takes.
    pub fn passes(&self) -> usize {
        let reads_data = |(_, operation): &&(usize, Operation)| {
            matches!(operation, Operation::ExactGradient(_) | Operation::LocalValue(_))
        };
        self.steps.iter().filter(reads_data).count()
    }

    /// About the time of one reading's other arithmetic, where 1 is that of adding two matrices.
    pub fn sweeps(&self) -> f64 {
        let of_step = |(room, operation): &(usize, Operation)| match operation {
            Operation::Call(call) if self.rooms[*room].extent == Extent::MATRIX => call.sweeps(),
            Operation::RowSums(RowSums { calls, term, .. }) => {
                term.sweeps() + calls.iter().map(|(_, call)| call.sweeps()).sum::<f64>()
            }
            Operation::Average(_) => 1.0,
            Operation::Call(_)
            | Operation::Number(_)
            | Operation::ExactGradient(_)
            | Operation::LocalValue(_)
            | Operation::OfProblem(_) => 0.0,
        };
        self.steps.iter().map(of_step).sum()
    }
}

impl Call {
    fn sweeps(&self) -> f64 {
        let descriptor = match self.function {
            Function::Unary(function) => function.descriptor(),
            Function::Identity
            | Function::Square
            | Function::SquaredDifference
            | Function::AbsoluteDifference => Binary::Multiply.descriptor(),
            Function::Binary(operator) => operator.descriptor(),
            Function::Where
            | Function::WhereBelow
            | Function::WhereAtMost
            | Function::WhereEqual => Word::Where.descriptor(),
        };
        descriptor.price.sweeps
    }
}
