//! Follows each NaN or infinity from the operation that made it, since a rule may discard one with
//! `where` and fail for another.

use std::collections::HashMap;

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::Matrix;

use super::non_finite::{NonFinite, first_in};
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

    pub fn note_instruction(
        &mut self,
        instruction: &Instruction,
        registers: &[Matrix],
        awake: Agents,
    ) {
        let is_spoilt = |register: &Register| first_in(&registers[*register], awake).is_some();
        for written in instruction.writes() {
            if let Some((agent, ..)) = first_in(&registers[written], awake) {
                // These make no such value themselves, and may already have taken it out of the
                // register that they read.
                let passes_on =
                    matches!(instruction.operation, Operation::Swap(_) | Operation::Exchange(..));
                let mut reads =
                    instruction.reads().into_iter().filter(|read| passes_on || is_spoilt(read));
                let inherited = reads.find_map(|read| self.origins.get(&read).cloned());
                let number = self.number.as_ref().filter(|_| !instruction.numbers.is_empty());
                let origin = inherited
                    .or(number.map(|(_, found)| Origin::Variable(found.clone())))
                    .unwrap_or(Origin::Made(Making {
                        word: word_of(&instruction.operation),
                        agent,
                    }));
                self.origins.insert(written, origin);
            } else if matches!(awake, Agents::All(_)) {
                // Otherwise a sleeper may still hold such a value.
                self.origins.remove(&written);
            }
        }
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
