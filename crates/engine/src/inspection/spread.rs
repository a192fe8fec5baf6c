//! Follows each NaN or infinity from the operation that made it, since a rule may discard one with
//! `where` and fail for another.

use std::collections::HashMap;

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::Matrix;

use super::non_finite::{NonFinite, first_in};
use super::value::rows_of;
use crate::rule::{Instruction, Operation, Register};

/// Where the values of a register that are not finite come from.
#[derive(Clone)]
enum Origin {
    /// They were made in the statement under way.
    Made(Making),
    Variable(NonFinite),
}

/// Where in a statement such a value was made.
#[derive(Clone, Copy)]
pub(super) struct Making {
    /// The word that made it, if the user wrote one.
    pub word: Option<&'static str>,
    /// The first agent that had it. The rest of the statement may mix it to others.
    pub agent: usize,
}

/// What is known of the values along a path that are not finite.
#[derive(Default)]
pub(super) struct Spread {
    origins: HashMap<Register, Origin>,
    /// A variable that is a single number and is not finite now, with its origin.
    number: Option<(usize, NonFinite)>,
    first: Option<NonFinite>,
    fatal: Option<NonFinite>,
}

impl Spread {
    pub fn first(&self) -> Option<&NonFinite> {
        self.first.as_ref()
    }

    pub fn fatal(&self) -> Option<&NonFinite> {
        self.fatal.as_ref()
    }

    /// Takes note of a new value of a single number. It is `found` if it is not finite.
    pub fn note_number(&mut self, variable: usize, found: Option<NonFinite>) {
        let Some(found) = found else {
            self.number.take_if(|(spoilt, _)| *spoilt == variable);
            return;
        };
        self.first.get_or_insert_with(|| found.clone());
        self.number.get_or_insert((variable, found));
    }

    /// `carried` are the registers in which a sleeper keeps its values.
    pub fn note_instruction(
        &mut self,
        instruction: &Instruction,
        registers: &[Matrix],
        awake: Agents,
        carried: &[Register],
    ) {
        for written in instruction.writes() {
            if let Some((agent, entry, _)) = first_in(&registers[written], awake) {
                let inherited = self.inherited(instruction, registers, awake, (agent, entry));
                let number = self.number.as_ref().filter(|_| !instruction.numbers.is_empty());
                let origin = inherited
                    .or(number.map(|(_, found)| Origin::Variable(found.clone())))
                    .unwrap_or(Origin::Made(Making {
                        word: word_of(&instruction.operation),
                        agent,
                    }));
                self.origins.insert(written, origin);
            } else if matches!(awake, Agents::All(_)) || !carried.contains(&written) {
                self.origins.remove(&written);
            }
        }
    }

    /// The origin of the value at this agent and entry of an instruction's result, if it came from
    /// a register that the instruction read.
    fn inherited(
        &self,
        instruction: &Instruction,
        registers: &[Matrix],
        awake: Agents,
        (agent, entry): (usize, usize),
    ) -> Option<Origin> {
        let at_place = |register: Register| {
            let (_, row) =
                rows_of(&registers[register], awake).find(|&(other, _)| other == agent)?;
            row.get(entry).or(row.first()).copied()
        };
        if let Operation::Where([test, then, otherwise]) = instruction.operation {
            // What the other side holds here is discarded, and so is what either holds before here.
            let chosen = if at_place(test) == Some(0.0) { otherwise } else { then };
            return self.origins.get(&chosen).map(|origin| match origin {
                Origin::Made(making) => Origin::Made(Making { agent, ..*making }),
                Origin::Variable(_) => origin.clone(),
            });
        }
        // These make no such value themselves, and may already have taken it out of the register
        // that they read.
        let passes_on =
            matches!(instruction.operation, Operation::Swap(_) | Operation::Exchange(..));
        let mut reads = instruction.reads();
        reads.retain(|&read| passes_on || first_in(&registers[read], awake).is_some());
        // A register that has the value at the same place is the likeliest source.
        reads.sort_by_key(|&read| at_place(read).is_none_or(f64::is_finite));
        reads.iter().find_map(|read| self.origins.get(read).cloned())
    }

    /// Takes note that a statement has left such a value in the variable of this `register`. If it
    /// made that value itself, `describe` is told where.
    pub fn note_variable(
        &mut self,
        register: Register,
        describe: impl FnOnce(Making) -> NonFinite,
    ) {
        if let Some(&Origin::Made(making)) = self.origins.get(&register) {
            let found = describe(making);
            self.first.get_or_insert_with(|| found.clone());
            self.origins.insert(register, Origin::Variable(found));
        }
    }

    /// Looks at the first registers, which hold X and any tracker, at the end of an iteration.
    pub fn note_scored(&mut self, scored: &[Matrix]) {
        for (register, matrix) in scored.iter().enumerate().filter(|_| self.first.is_some()) {
            if let Some(Origin::Variable(found)) = self.origins.get(&register)
                && first_in(matrix, Agents::All(matrix.rows())).is_some()
            {
                self.fatal.get_or_insert_with(|| found.clone());
            }
        }
    }
}

/// The word that the user wrote for an operation. A sum stands for several signs, and a copy for
/// none.
fn word_of(operation: &Operation) -> Option<&'static str> {
    let is_unnamed =
        matches!(operation, Operation::Sum(_) | Operation::Copy(_) | Operation::Swap(_));
    (!is_unnamed).then(|| operation.word().name)
}
