//! Registers for the agents that are awake.
//!
//! A sleeper neither computes nor is heard, so an update is the same update on a smaller network.
//! It is played on registers that hold only the rows of those who act, and so costs what they cost.

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::program::{Program, Register, Shape};

/// The registers that are not in the state: the narrow ones between updates, and during an update
/// those with a row for every agent. SAGA's table never leaves the state.
#[derive(Clone, Default)]
pub struct SetAside(Vec<Matrix>);

impl SetAside {
    /// Leaves the `registers` with the rows of the agents that are `awake`, and keeps the whole
    /// ones.
    #[inline]
    pub fn narrow(&mut self, program: &Program, awake: Agents, registers: &mut [Matrix]) {
        self.0.resize_with(program.shapes.len(), Matrix::default);
        for register in by_agent(program) {
            std::mem::swap(&mut registers[register], &mut self.0[register]);
            registers[register].reshape(awake.count(), self.0[register].columns());
        }
        let given = program.given.iter().map(|&(register, _)| register);
        for register in carried(program).chain(given) {
            awake.gather(&self.0[register], &mut registers[register]);
        }
    }

    /// Puts the whole registers back, with the new rows of the agents that are `awake`.
    #[inline]
    pub fn widen(&mut self, program: &Program, awake: Agents, registers: &mut [Matrix]) {
        for register in carried(program) {
            awake.scatter(&registers[register], &mut self.0[register]);
        }
        for register in by_agent(program) {
            std::mem::swap(&mut registers[register], &mut self.0[register]);
        }
    }
}

/// The registers that have a row for each agent.
fn by_agent(program: &Program) -> impl Iterator<Item = Register> {
    (0..program.shapes.len()).filter(|&register| program.shapes[register] != Shape::Table)
}

fn carried(program: &Program) -> impl Iterator<Item = Register> {
    program.carried.iter().copied().filter(|&register| program.shapes[register] != Shape::Table)
}
