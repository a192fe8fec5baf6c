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
    /// One of the reader's own matrices.
    Room(usize),
}

/// A value with its shape. One that all agents share has a single row, so that `average(x)` and
/// `optimum` cost no more than they must.
#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    pub place: Place,
    pub differs_by_agent: bool,
    pub is_vector: bool,
}

#[derive(Debug)]
pub(super) enum Operation {
    /// A number, whose formula reads the slots of the run's rule.
    Number(Formula),
    Given(Matrix),
    Unary(Unary, Held),
    Binary(Binary, [Held; 2]),
    Where([Held; 3]),
    Average(Held),
    Sum(Held),
    /// The squared length of each row.
    Squares(Held),
    /// The squared distance between the rows of two values.
    SquaredDistance([Held; 2]),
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
    /// Each operation, after the value that it makes.
    pub(super) steps: Vec<(Held, Operation)>,
    pub(super) result: Held,
    pub(super) over_agents: OverAgents,
    /// Whether the metric is the square root of the reduced `result`.
    pub(super) ends_in_root: bool,
    /// The number of the reader's matrices that it uses.
    pub(super) rooms: usize,
}

impl Gauge {
    /// The gauge of the metric `name` that a problem computes itself, at this `place` in its list.
    pub fn of_problem(name: &str, place: usize) -> Self {
        let result = Held { place: Place::Room(0), differs_by_agent: false, is_vector: false };
        Self {
            column: Metric::own(&format!("function({name})")),
            steps: vec![(result, Operation::OfProblem(place))],
            result,
            over_agents: OverAgents::Mean,
            ends_in_root: false,
            rooms: 1,
        }
    }

    /// About how many n × d matrices one reading takes room for.
    pub fn matrices(&self) -> usize {
        let is_matrix = |held: &Held| held.differs_by_agent && held.is_vector;
        let written = self.steps.iter().filter(|(target, _)| is_matrix(target)).count();
        written.min(self.rooms) + 2 * self.passes().min(1)
    }

    /// The passes over each agent's data that one reading takes.
    pub fn passes(&self) -> usize {
        let reads_data = |(_, operation): &&(Held, Operation)| {
            matches!(operation, Operation::ExactGradient(_) | Operation::LocalValue(_))
        };
        self.steps.iter().filter(reads_data).count()
    }

    /// About the time of one reading's other arithmetic, where 1 is that of adding two matrices.
    pub fn sweeps(&self) -> f64 {
        let of_step = |(target, operation): &(Held, Operation)| {
            let share = f64::from(target.differs_by_agent && target.is_vector);
            match operation {
                Operation::Unary(function, _) => share * function.descriptor().price.sweeps,
                Operation::Binary(operator, _) => share * operator.descriptor().price.sweeps,
                Operation::Where(_) => share * Word::Where.descriptor().price.sweeps,
                Operation::Average(_)
                | Operation::Sum(_)
                | Operation::Squares(_)
                | Operation::SquaredDistance(_) => 1.0,
                Operation::Number(_)
                | Operation::Given(_)
                | Operation::ExactGradient(_)
                | Operation::LocalValue(_)
                | Operation::OfProblem(_) => 0.0,
            }
        };
        self.steps.iter().map(of_step).sum()
    }
}
