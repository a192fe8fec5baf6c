//! Finds what must last between iterations, and where a value is read for the last time.

use std::array::from_fn;
use std::collections::BTreeSet;

use super::program::{Instruction, MOST_TERMS, Operand, Operation, Program, Register};
use super::walk::Action;

type Live = BTreeSet<Register>;

/// Fills in what depends on which values are still needed: the registers that the program carries
/// between iterations, and those that each instruction spends. A copy whose source is not needed
/// afterwards becomes a swap.
pub fn settle(program: &mut Program) {
    let Program { instructions, blocks, given, has_tracker, .. } = program;
    let mut carried: Live = (0..=usize::from(*has_tracker)).collect();
    carried.extend(read_first(&blocks.update, instructions));
    carried.retain(|register| given.iter().all(|(column, _)| column != register));
    for (place, last_uses) in spent(program, &carried) {
        program.instructions[place].last_uses = last_uses;
    }
    program.watched.retain(|&register| carried.insert(register));
    for (place, spends) in spent(program, &carried) {
        let instruction = &mut program.instructions[place];
        instruction.spends = spends;
        if let Operation::Copy(Operand::Register(source)) = instruction.operation
            && program.shapes[source] == program.shapes[instruction.target]
            && spends[0]
        {
            instruction.operation = Operation::Swap(source);
            instruction.usage.sweeps = 0.0;
        }
    }
    program.carried = carried.into_iter().collect();
}

/// Gives the place of each instruction with which of its reads are spent, if these registers are
/// `carried` between iterations.
fn spent(program: &Program, carried: &Live) -> Vec<(usize, [bool; MOST_TERMS])> {
    let Program { instructions, blocks, given, .. } = program;
    let is_given = |register: &Register| given.iter().any(|(column, _)| column == register);
    let mut spent = Vec::new();
    for block in [&blocks.start, &blocks.update] {
        let mut note = |place: usize, live_after: &Live| {
            let (target, reads) = (instructions[place].target, instructions[place].reads());
            let is_spent = |read: &Register| {
                (*read == target || !live_after.contains(read))
                    && !is_given(read)
                    && reads.iter().filter(|&other| other == read).count() == 1
            };
            spent.push((place, from_fn(|index| reads.get(index).is_some_and(is_spent))));
        };
        go_back(block, instructions, &mut carried.clone(), Some(&mut note));
    }
    spent
}

/// Returns the registers that `block` may read before it writes them.
fn read_first(block: &[Action<usize>], instructions: &[Instruction]) -> Live {
    let mut live = Live::new();
    go_back(block, instructions, &mut live, None::<&mut fn(usize, &Live)>);
    live
}

/// Goes backwards through `block`, turning the registers that are `live` after it into those that
/// are live before it. `note` is called with each instruction's place and what is live after it.
fn go_back(
    block: &[Action<usize>],
    instructions: &[Instruction],
    live: &mut Live,
    mut note: Option<&mut impl FnMut(usize, &Live)>,
) {
    for action in block.iter().rev() {
        match action {
            Action::Set(..) => {}
            Action::Do(place) => {
                note.iter_mut().for_each(|note| note(*place, live));
                let instruction = &instructions[*place];
                for written in instruction.writes() {
                    live.remove(&written);
                }
                live.extend(instruction.reads());
            }
            Action::If { then, otherwise, .. } => {
                let mut before_then = live.clone();
                go_back(then, instructions, &mut before_then, note.as_deref_mut());
                go_back(otherwise, instructions, live, note.as_deref_mut());
                live.extend(before_then);
            }
            Action::Repeat { body, .. } => {
                // Another pass may follow each one, and there may be none at all.
                live.extend(read_first(body, instructions));
                if note.is_some() {
                    go_back(body, instructions, &mut live.clone(), note.as_deref_mut());
                }
            }
        }
    }
}
