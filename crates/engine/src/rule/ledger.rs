//! Counts what a rule's iterations cost, without running them.

use gradtrack_base::formula::{Fault, Formula};

use super::program::{Compressed, Instruction, Program, Register};
use super::tape::have_same_bits;
use super::timing::Timing;
use super::walk::{Action, Blocks, Follower, ITERATION, STEP, Visit, Walk, batch_size};
use crate::iteration::{Step, Usage};

/// A cost that is counted whenever a walk through the ledger reaches it.
#[derive(Debug)]
enum Charge {
    Fixed(Usage),
    /// A batch of this size, in the statement at this offset.
    Sized(Formula, usize),
    /// An exchange whose message may or may not be compressed. The slot holds the chance that it
    /// is, and the two usages are the plain one and the compressed one.
    Either(usize, [Usage; 2]),
}

impl Charge {
    fn formulas(&self) -> &[Formula] {
        match self {
            Self::Fixed(_) | Self::Either(..) => &[],
            Self::Sized(size, _) => std::slice::from_ref(size),
        }
    }
}

/// A program stripped of everything that has no bearing on its cost. Runs with the same ledger
/// therefore cost the same.
#[derive(Debug)]
pub struct Ledger {
    blocks: Blocks<Charge>,
    /// The number of slots. The program's own come first. They are followed by a *mark* for each
    /// register, which is the chance that the register holds exactly what `compress` gave.
    slots: usize,
    /// The step, if it changes with the iteration and the cost depends on it.
    step: Option<Step>,
}

impl Ledger {
    pub fn of(program: &Program) -> Self {
        let is_needed = needed_slots(program);
        let step = is_needed[STEP].then(|| program.step.clone());
        let pruner = Pruner { program, is_needed, may_be_compressed: may_be_compressed(program) };
        let marks =
            pruner.may_be_compressed.iter().rposition(|&may| may).map_or(0, |last| last + 1);
        let Blocks { start, update } = &program.blocks;
        let blocks = Blocks { start: pruner.block(start), update: pruner.block(update) };
        Self { blocks, slots: program.slots + marks, step }
    }

    pub fn spending(&self) -> Spending<'_> {
        Spending {
            ledger: self,
            slots: vec![0.0; self.slots],
            earlier: Vec::new(),
            timeless_from: Timing::timeless_from(Timing::of(&self.blocks.update, Charge::formulas)),
            is_steady: false,
            usage: Usage::default(),
            update_work: Action::work(&self.blocks.update, Charge::formulas),
            work: 0,
        }
    }
}

/// Finds the slots that the cost depends on: those that conditions, counts of loops and sizes of
/// batches read, and those that they are computed from.
fn needed_slots(program: &Program) -> Vec<bool> {
    let actions: Vec<_> = program.blocks.actions().collect();
    let mut is_needed = vec![false; program.slots];
    loop {
        let before = is_needed.clone();
        for action in &actions {
            let formulas = match action {
                Action::Set(slot, ..) if !is_needed[*slot] => Vec::new(),
                Action::Do(place) => program.instructions[*place].size().into_iter().collect(),
                Action::Set(..) | Action::If { .. } | Action::Repeat { .. } => {
                    action.formulas(|_| &[])
                }
            };
            formulas.iter().for_each(|formula| formula.mark_reads(&mut is_needed));
        }
        if is_needed == before {
            return is_needed;
        }
    }
}

/// Finds, for each register, whether it can ever hold exactly what `compress` gave.
fn may_be_compressed(program: &Program) -> Vec<bool> {
    let mut may = vec![false; program.shapes.len()];
    loop {
        let before = may.clone();
        for (register, compressed) in program.instructions.iter().flat_map(Instruction::outputs) {
            may[register] |= match compressed {
                Compressed::Yes => true,
                Compressed::No => false,
                Compressed::Like(source) => may[source],
            };
        }
        if may == before {
            return may;
        }
    }
}

/// Turns a program's blocks into a ledger's, by dropping what has no bearing on the cost.
struct Pruner<'a> {
    program: &'a Program,
    is_needed: Vec<bool>,
    may_be_compressed: Vec<bool>,
}

impl Pruner<'_> {
    fn block(&self, block: &[Action<usize>]) -> Vec<Action<Charge>> {
        let mut actions = Vec::new();
        let mut fixed = Usage::default();
        for action in block {
            match *action {
                Action::Set(slot, ref value, offset) => {
                    let set = || Action::Set(slot, value.clone(), offset);
                    actions.extend(self.is_needed[slot].then(set));
                }
                Action::Do(place) => {
                    self.charge(&self.program.instructions[place], &mut fixed, &mut actions);
                }
                Action::If { ref test, ref then, ref otherwise, offset } => {
                    let (then, otherwise) = (self.block(then), self.block(otherwise));
                    actions.push(Action::If { test: test.clone(), then, otherwise, offset });
                }
                Action::Repeat { ref count, ref body, work, offset } => {
                    let (count, body) = (count.clone(), self.block(body));
                    actions.push(Action::Repeat { count, body, work, offset });
                }
            }
        }
        actions.extend((fixed != Usage::default()).then_some(Action::Do(Charge::Fixed(fixed))));
        actions
    }

    /// The slot that tells whether a register is compressed, if it can be.
    fn mark(&self, register: Register) -> Option<usize> {
        self.may_be_compressed[register].then_some(self.program.slots + register)
    }

    fn charge(
        &self,
        instruction: &Instruction,
        fixed: &mut Usage,
        actions: &mut Vec<Action<Charge>>,
    ) {
        let Instruction { usage, compressed_usage, offset, .. } = *instruction;
        let sent = instruction.sent.and_then(|source| self.mark(source));
        match sent.zip(compressed_usage) {
            Some((mark, compressed)) => {
                actions.push(Action::Do(Charge::Either(mark, [usage, compressed])))
            }
            None => fixed.add(1.0, &usage),
        }
        let sized = |size: &Formula| Action::Do(Charge::Sized(size.clone(), offset));
        actions.extend(instruction.size().map(sized));
        for (register, compressed) in instruction.outputs() {
            let chance = match compressed {
                Compressed::Yes => Formula::Constant(1.0),
                Compressed::No => Formula::Constant(0.0),
                Compressed::Like(source) => {
                    self.mark(source).map_or(Formula::Constant(0.0), Formula::Slot)
                }
            };
            actions.extend(self.mark(register).map(|mark| Action::Set(mark, chance, offset)));
        }
    }
}

impl Follower<'_, Charge> for Usage {
    const TAKES_WEIGHTS: bool = true;

    fn coin(&mut self, probability: f64) -> f64 {
        probability
    }

    fn act(&mut self, charge: &Charge, slots: &[f64], visit: Visit) -> Result<(), Fault> {
        match charge {
            Charge::Fixed(usage) => self.add(visit.weight, usage),
            Charge::Either(mark, [plain, compressed]) => {
                self.add(visit.weight * (1.0 - slots[*mark]), plain);
                self.add(visit.weight * slots[*mark], compressed);
            }
            Charge::Sized(size, offset) => {
                self.samples += visit.weight * batch_size(size, slots, *offset)? as f64;
            }
        }
        Ok(())
    }
}

/// Goes through a ledger iteration by iteration. That also checks every condition, count and size
/// that any path can meet.
pub struct Spending<'a> {
    ledger: &'a Ledger,
    slots: Vec<f64>,
    /// The slots as they were before the last update.
    earlier: Vec<f64>,
    /// The `k` from which the update depends on neither `k` nor the step. It is infinite if there
    /// is none.
    timeless_from: f64,
    is_steady: bool,
    usage: Usage,
    update_work: u64,
    /// About how many operations the counting has taken.
    pub work: u64,
}

impl Spending<'_> {
    /// Returns the cost of the round that leads to `iteration`, which must be the next one.
    #[inline]
    pub fn of(&mut self, iteration: u64) -> Result<&Usage, Fault> {
        if !self.is_steady {
            self.count(iteration)?;
        }
        Ok(&self.usage)
    }

    /// Whether every later iteration costs what the last did.
    pub fn is_steady(&self) -> bool {
        self.is_steady
    }

    fn count(&mut self, iteration: u64) -> Result<(), Fault> {
        let Ledger { blocks, step, .. } = self.ledger;
        let k = iteration.saturating_sub(1);
        self.slots[ITERATION] = k as f64;
        self.slots[STEP] = step.as_ref().map_or(0.0, |step| step.at(k, 0));
        let may_be_steady = iteration > 0 && k as f64 >= self.timeless_from;
        if may_be_steady {
            self.earlier.clone_from(&self.slots);
        }
        self.usage = Usage::default();
        let block = blocks.leading_to(iteration);
        let passes = Walk::run(block, &mut self.slots, &mut self.usage)?;
        self.work += self.update_work * (1 + u64::from(passes));
        self.is_steady = may_be_steady && have_same_bits(&self.earlier, &self.slots);
        Ok(())
    }
}
