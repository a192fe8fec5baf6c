//! Plays a tape one instruction at a time, so that an onlooker can see what each statement did.
//!
//! The instructions and their draws are those of [`Machine::play`], which only saves time by doing
//! some of them together.

use gradtrack_base::error::Result;
use gradtrack_base::formula::Fault;
use gradtrack_model::agents::Agents;
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::{Random, RandomInternals};

use super::execution::execute;
use super::machine::Machine;
use super::program::Instruction;
use super::walk::{FIRST_OWN_SLOT, Follower, ITERATION, STEP, Turn, Visit, Walk};
use crate::iteration::{Round, RoundInternals, State};

/// Something that a rule has just done.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// It gave this value to a variable that is a single number.
    Number(f64),
    /// It found whether the condition of an `if` holds.
    Condition(bool),
    /// It began a loop of so many passes.
    Loop(f64),
    /// It carried out an instruction with these `numbers`. A later one may overwrite any value that
    /// is spent by then.
    Instruction {
        instruction: &'a Instruction,
        numbers: &'a [f64],
        registers: &'a [Matrix],
        ends_statement: bool,
    },
}

/// Is told of each event, with the offset of its statement and the agents that are awake, and
/// returns whether to go on.
pub type Onlooker<'o> = dyn FnMut(usize, Event, Agents) -> bool + 'o;

/// Walks through an iteration again, to find what happens between the instructions of its tape.
struct Narrator {
    /// A copy of the walk's slots, which a follower is not shown between instructions.
    slots: Vec<f64>,
    coins: Random,
    instructions: usize,
    /// Each event, after the number of instructions that come before it, and its offset.
    events: Vec<(usize, usize, Event<'static>)>,
}

impl<'p> Follower<'p, usize> for Narrator {
    const TAKES_WEIGHTS: bool = false;

    fn coin(&mut self, probability: f64) -> f64 {
        f64::from(self.coins.uniform() < probability)
    }

    fn act(&mut self, _: &usize, _: &[f64], _: Visit) -> Result<(), Fault> {
        self.instructions += 1;
        Ok(())
    }

    fn note(&mut self, turn: Turn<'p>, offset: usize) {
        let event = match turn {
            Turn::Set(slot, formula) => {
                self.slots[slot] = formula.value(&self.slots);
                Event::Number(self.slots[slot])
            }
            Turn::Tested(_, holds) => Event::Condition(holds),
            Turn::Relied(_, count) => Event::Loop(libm::round(count)),
        };
        self.events.push((self.instructions, offset, event));
    }
}

impl Machine<'_> {
    /// Plays the tape that was prepared, and returns whether the `onlooker` let it finish. If it
    /// did not, or if the problem failed, the state is of no further use.
    pub fn play_traced(
        &mut self,
        state: &mut State,
        round: &mut Round,
        onlooker: &mut Onlooker,
    ) -> Result<bool> {
        let mut events = self.events_between_instructions(state, round).into_iter().peekable();
        self.leave_out_sleepers(state, round);
        let (program, tape) = (self.program, &self.unroller.tape);
        let mut steps = tape.steps(program).peekable();
        for done in 0.. {
            while let Some((_, offset, event)) = events.next_if(|&(before, ..)| before == done) {
                if !onlooker(offset, event, round.awake()) {
                    return Ok(false);
                }
            }
            let Some((instruction, numbers, pass)) = steps.next() else { break };
            execute(instruction, numbers, pass, &mut state.parts, round);
            round.sampler_mut().take_outcome()?;
            let ends_statement = steps.peek().is_none_or(|&(next, _, next_pass)| {
                (next.offset, next_pass) != (instruction.offset, pass)
            });
            let event = Event::Instruction {
                instruction,
                numbers,
                registers: &state.parts,
                ends_statement,
            };
            if !onlooker(instruction.offset, event, round.awake()) {
                return Ok(false);
            }
        }
        drop(steps);
        self.take_in_sleepers(state, round);
        self.note_numbers(state);
        Ok(true)
    }

    fn events_between_instructions(
        &self,
        state: &State,
        round: &Round,
    ) -> Vec<(usize, usize, Event<'static>)> {
        let iteration = round.iteration();
        let mut slots = vec![0.0; FIRST_OWN_SLOT];
        (slots[ITERATION], slots[STEP]) = (iteration.saturating_sub(1) as f64, round.step(0));
        slots.extend(state.parts[self.program.shapes.len()].values());
        let coins = Random::new(self.coins.at(iteration));
        let mut narrator =
            Narrator { slots: slots.clone(), coins, instructions: 0, events: Vec::new() };
        Walk::run(self.program.blocks.leading_to(iteration), &mut slots, &mut narrator)
            .expect("the same walk has just made the tape");
        narrator.events
    }
}
