//! The value of one variable, kept apart from the machine's registers.
//!
//! The machine overwrites a register as soon as nothing will read it again, and where agents sleep
//! it holds only the rows of the others. So a value is copied out when it is assigned.

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::Matrix;

/// The shape of a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Number,
    Column,
    Matrix,
}

/// What was last assigned to a variable. A single number has one row, and any other value has a row
/// for each agent.
#[derive(Clone, Debug)]
pub struct Value {
    pub form: Form,
    entries: Matrix,
    /// For each row, whether anything has been assigned to it yet.
    is_assigned: Vec<bool>,
}

impl Value {
    pub(super) fn unassigned(form: Form, agents: usize, dimension: usize) -> Self {
        let (rows, columns) = match form {
            Form::Number => (1, 1),
            Form::Column => (agents, 1),
            Form::Matrix => (agents, dimension),
        };
        Self { form, entries: Matrix::zeros(rows, columns), is_assigned: vec![false; rows] }
    }

    pub fn rows(&self) -> usize {
        self.entries.rows()
    }

    pub fn columns(&self) -> usize {
        self.entries.columns()
    }

    /// The row at this place, or `None` if it has no value yet.
    pub fn row(&self, row: usize) -> Option<&[f64]> {
        self.is_assigned[row].then(|| self.entries.row(row))
    }

    /// All the rows, or `None` if any of them has no value yet.
    pub fn whole(&self) -> Option<&Matrix> {
        self.is_assigned.iter().all(|&is_assigned| is_assigned).then_some(&self.entries)
    }

    pub(super) fn fill(&mut self, number: f64) {
        self.entries.values_mut().fill(number);
        self.is_assigned.fill(true);
    }

    /// Takes the rows of the agents that are `awake` from a register.
    pub(super) fn take(&mut self, register: &Matrix, awake: Agents) {
        for (agent, row) in rows_of(register, awake) {
            self.entries.row_mut(agent).copy_from_slice(row);
            self.is_assigned[agent] = true;
        }
    }
}

/// Each agent that is `awake`, with its row of a register. The register holds either only their
/// rows, or those of all agents.
pub(super) fn rows_of<'a>(
    register: &'a Matrix,
    awake: Agents<'a>,
) -> impl Iterator<Item = (usize, &'a [f64])> {
    let is_narrow = register.rows() == awake.count();
    let row = move |(place, agent)| (agent, register.row(if is_narrow { place } else { agent }));
    awake.iter().enumerate().map(row)
}

/// The row of one `agent`, who must be awake.
pub(super) fn row_of<'a>(register: &'a Matrix, awake: Agents, agent: usize) -> &'a [f64] {
    match awake {
        Agents::Some(listed) if register.rows() == listed.len() => {
            register.row(listed.binary_search(&(agent as u32)).expect("the agent is awake"))
        }
        Agents::Some(_) | Agents::All(_) => register.row(agent),
    }
}
