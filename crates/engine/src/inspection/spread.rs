//! Follows each NaN or infinity from the operation that made it, entry by entry, since a rule may
//! discard one with `where` and fail for another.

use std::collections::HashMap;
use std::rc::Rc;

use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::{Matrix, are_finite};

use super::non_finite::NonFinite;
use super::value::{row_of, rows_of};
use crate::rule::{Instruction, Operation, Register};

/// Where a value that is not finite comes from.
enum Origin {
    /// It was made in the statement under way.
    Made(Making),
    Variable(NonFinite),
}

/// Where in a statement such a value was made.
#[derive(Clone, Copy)]
pub(super) struct Making {
    /// The word that made it, if the user wrote one.
    pub word: Option<&'static str>,
    /// The agent that made it. The rest of the statement may mix it to others.
    pub agent: usize,
}

/// The origin of each entry of a row, unless the entry is finite.
type Marks = Vec<Option<Rc<Origin>>>;

/// What is known of the values along a path that are not finite.
#[derive(Default)]
pub(super) struct Spread {
    /// The marks of each agent's row in each register, if it has any.
    marks: HashMap<(Register, usize), Marks>,
    /// The variables that are single numbers and are not finite now, in the order that they became
    /// so, each with its origin.
    numbers: Vec<(usize, NonFinite)>,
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
            return self.numbers.retain(|(spoilt, _)| *spoilt != variable);
        };
        if self.numbers.iter().all(|(spoilt, _)| *spoilt != variable) {
            self.first.get_or_insert_with(|| found.clone());
            self.numbers.push((variable, found));
        }
    }

    /// The single number that has spoilt some of an instruction's `numbers`, if one has. One from
    /// an earlier iteration than the last would have done its harm by now.
    fn spoiler_of(&self, numbers: &[f64]) -> Option<Rc<Origin>> {
        let (_, last) = self.numbers.last().filter(|_| !are_finite(numbers))?;
        let (_, found) =
            self.numbers.iter().find(|(_, found)| found.iteration == last.iteration)?;
        Some(Rc::new(Origin::Variable(found.clone())))
    }

    pub fn note_instruction(
        &mut self,
        instruction: &Instruction,
        numbers: &[f64],
        registers: &[Matrix],
        awake: Agents,
    ) {
        for written in instruction.writes() {
            if self.marks.is_empty() && are_finite(registers[written].values()) {
                continue;
            }
            let (heard, spoiler) = (self.heard(instruction, awake), self.spoiler_of(numbers));
            for (agent, row) in rows_of(&registers[written], awake) {
                if are_finite(row) {
                    self.marks.remove(&(written, agent));
                    continue;
                }
                let inherited = self.inherited(instruction, registers, awake, (agent, row.len()));
                let making = Making { word: word_of(&instruction.operation), agent };
                let own = spoiler.clone().unwrap_or_else(|| Rc::new(Origin::Made(making)));
                let mark = |(entry, (value, inherited)): (usize, (&f64, Option<Rc<Origin>>))| {
                    let known = inherited.or_else(|| heard.get(entry)?.clone());
                    (!value.is_finite()).then(|| known.unwrap_or_else(|| own.clone()))
                };
                let marks = row.iter().zip(inherited).enumerate().map(mark).collect();
                self.marks.insert((written, agent), marks);
            }
        }
    }

    /// The marks that an agent's row of this `width` gets from its own rows of the registers that
    /// the instruction reads.
    fn inherited(
        &self,
        instruction: &Instruction,
        registers: &[Matrix],
        awake: Agents,
        (agent, width): (usize, usize),
    ) -> Marks {
        let marks_of = |register: Register| self.marks.get(&(register, agent));
        // A row with one number stands for each entry.
        let at = |marks: &Marks, entry: usize| marks[entry % marks.len()].clone();
        if let Operation::Where([test, then, otherwise]) = instruction.operation {
            let tests = row_of(&registers[test], awake, agent);
            let [then, otherwise] = [then, otherwise].map(marks_of);
            let chosen =
                |entry: usize| if tests[entry % tests.len()] != 0.0 { then } else { otherwise };
            return (0..width).map(|entry| at(chosen(entry)?, entry)).collect();
        }
        let read = Vec::from_iter(instruction.reads().into_iter().filter_map(marks_of));
        let anywhere = read.iter().flat_map(|marks| marks.iter()).find_map(Clone::clone);
        let anywhere = anywhere.filter(|_| joins_entries(&instruction.operation));
        (0..width)
            .map(|entry| {
                read.iter().find_map(|marks| at(marks, entry)).or_else(|| anywhere.clone())
            })
            .collect()
    }

    /// For an exchange, a mark that any agent has sent in each entry. Otherwise it is empty.
    fn heard(&self, instruction: &Instruction, awake: Agents) -> Marks {
        let Operation::Exchange(_, source) = instruction.operation else { return Marks::new() };
        let mut heard = Marks::new();
        for marks in awake.iter().filter_map(|agent| self.marks.get(&(source, agent))) {
            heard.resize(marks.len(), None);
            for (heard, mark) in heard.iter_mut().zip(marks).filter(|(heard, _)| heard.is_none()) {
                heard.clone_from(mark);
            }
        }
        heard
    }

    /// Takes note that a statement has assigned the variable of this `register`. If it made a value
    /// that is not finite itself, `describe` is told where that was made, and at which agent and
    /// entry the variable has it.
    pub fn note_variable(
        &mut self,
        register: Register,
        awake: Agents,
        describe: impl FnOnce(Making, (usize, usize)) -> NonFinite,
    ) {
        let mut fresh = Vec::new();
        for agent in awake.iter().filter(|_| !self.marks.is_empty()) {
            let marks = self.marks.get(&(register, agent)).into_iter().flatten();
            for (entry, mark) in marks.enumerate() {
                if let Some(&Origin::Made(making)) = mark.as_deref() {
                    fresh.push((making, (agent, entry)));
                }
            }
        }
        let at_maker = fresh.iter().find(|(making, (agent, _))| making.agent == *agent);
        let Some(&(making, place)) = at_maker.or(fresh.first()) else { return };
        let found = describe(making, place);
        self.first.get_or_insert_with(|| found.clone());
        let origin = Rc::new(Origin::Variable(found));
        for (_, (agent, entry)) in fresh {
            self.marks
                .entry((register, agent))
                .and_modify(|marks| marks[entry] = Some(origin.clone()));
        }
    }

    /// Looks at the first registers, which hold X and any tracker, at the end of an iteration.
    pub fn note_scored(&mut self, scored: &[Matrix]) {
        if self.fatal.is_some() || self.marks.is_empty() {
            return;
        }
        let rows = (0..scored.len())
            .flat_map(|register| (0..scored[0].rows()).map(move |agent| (register, agent)));
        let marks = rows.filter_map(|row| self.marks.get(&row)).flatten().flatten();
        let variables = marks.filter_map(|mark| match &**mark {
            Origin::Variable(found) => Some(found),
            Origin::Made(_) => None,
        });
        self.fatal = variables.min_by_key(|found| (found.iteration, found.statement.line)).cloned();
    }
}

/// Whether an entry of the result depends on other entries of the agent's rows.
fn joins_entries(operation: &Operation) -> bool {
    match operation {
        Operation::Gradient(..)
        | Operation::Gradients { .. }
        | Operation::Saga { .. }
        | Operation::Norm(_)
        | Operation::RowSum(_)
        | Operation::Value(_)
        | Operation::Compress(..) => true,
        Operation::Sum(_)
        | Operation::Copy(_)
        | Operation::Swap(_)
        | Operation::Unary(..)
        | Operation::Binary(..)
        | Operation::Where(_)
        | Operation::Exchange(..)
        | Operation::Prox(_)
        | Operation::Normal => false,
    }
}

/// The word that the user wrote for an operation. A sum stands for several signs, and a copy for
/// none.
fn word_of(operation: &Operation) -> Option<&'static str> {
    let is_unnamed =
        matches!(operation, Operation::Sum(_) | Operation::Copy(_) | Operation::Swap(_));
    (!is_unnamed).then(|| operation.word().name)
}
