//! Finds what must last between iterations, and where a value is read for the last time.

use std::array::from_fn;
use std::collections::BTreeSet;

use super::program::{Instruction, Operand, Operation, Program, Register};
use super::walk::Action;

type Live = BTreeSet<Register>;

/// Fills in what depends on which values are still needed: the registers that the program carries
/// between iterations, and those that each instruction spends. A copy whose source is not needed
/// afterwards becomes a swap.
pub fn settle(program: &mut Program) {
    let Program { instructions, blocks, shapes, given, watched, has_tracker, .. } = program;
    let mut carried: Live = (0..=usize::from(*has_tracker)).collect();
    carried.extend(read_first(&blocks.update, instructions));
    let is_given = |register: &Register| given.iter().any(|(column, _)| column == register);
    carried.retain(|register| !is_given(register));
    watched.retain(|&register| carried.insert(register));

    let (mut last_copies, mut spent) = (Vec::new(), Vec::new());
    for block in [&blocks.start, &blocks.update] {
        let mut note = |place: usize, live_after: &Live| {
            let Instruction { target, operation, .. } = &instructions[place];
            if let &Operation::Copy(Operand::Register(source)) = operation
                && shapes[source] == shapes[*target]
                && !live_after.contains(&source)
                && !is_given(&source)
            {
                last_copies.push((place, source));
            }
            let reads = instructions[place].reads();
            let is_spent = |read: &Register| {
                (read == target || !live_after.contains(read))
                    && !is_given(read)
                    && reads.iter().filter(|&other| other == read).count() == 1
            };
            spent.push((place, from_fn(|index| reads.get(index).is_some_and(is_spent))));
        };
        go_back(block, instructions, &mut carried.clone(), Some(&mut note));
    }
    for (place, source) in last_copies {
        instructions[place].operation = Operation::Swap(source);
        instructions[place].usage.sweeps = 0.0;
    }
    spent.into_iter().for_each(|(place, spends)| instructions[place].spends = spends);
    program.carried = carried.into_iter().collect();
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
