//! Plays a rule's tapes along one path.

use gradtrack_base::formula::Fault;
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::awake::SetAside;
use super::execution::{execute, play};
use super::program::{Instruction, Program, Shape};
use super::sparse_steps::SparseSteps;
use super::tape::Unroller;
use crate::iteration::{Round, RoundInternals, State, StateInternals};

/// Runs a program along one path.
///
/// The [`State`] that it works on holds every register, followed by one row with the values of the
/// rule's variables that are single numbers.
#[derive(Clone)]
pub struct Machine<'a> {
    pub(super) program: &'a Program,
    pub unroller: Unroller<'a>,
    pub(super) coins: Address,
    /// The place on the tape of the next instruction, while it is played abreast with others.
    pub(super) place: usize,
    set_aside: SetAside,
    sparse_steps: SparseSteps,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, seed: u64, path: u64) -> Self {
        let coins = Address::new(seed, Purpose::Coins).at(path);
        Self {
            program,
            unroller: Unroller::new(program),
            coins,
            place: 0,
            set_aside: SetAside::default(),
            sparse_steps: SparseSteps::default(),
        }
    }

    /// Creates the state on which the rule's `start` runs.
    pub fn blank_state(&mut self, round: &Round) -> State {
        let blank = |shape: &Shape| match shape {
            Shape::Column => Matrix::zeros(round.agents(), 1),
            Shape::Matrix => round.zeros(),
            Shape::Table => Matrix::zeros(round.total_rows(), round.dimension()),
        };
        let mut parts: Vec<Matrix> = self.program.shapes.iter().map(blank).collect();
        parts[0] = round.start();
        for (register, values) in &self.program.given {
            parts[*register].values_mut().copy_from_slice(values);
        }
        parts.push(Matrix::zeros(1, self.unroller.own_numbers().len()));
        State::from_matrices(parts, self.program.has_tracker)
    }

    /// Reads the rule's own numbers back from a state that was stored.
    pub fn resume(&mut self, state: &State) {
        let numbers = &state.parts[self.program.shapes.len()];
        self.unroller.own_numbers().copy_from_slice(numbers.values());
    }

    /// Makes the tape of the round that has begun, and returns the gradients that it will draw.
    #[inline]
    pub fn prepare(&mut self, round: &Round) -> Result<u128, Fault> {
        if !self.unroller.is_steady() {
            self.unroll(round.iteration(), round.step(0))?;
        }
        let tape = &self.unroller.tape;
        Ok(round.meter.gradients(tape.batches, tape.passes, tape.samples))
    }

    /// Makes the tape that leads to `iteration`, with this path's coins.
    #[inline]
    pub fn unroll(&mut self, iteration: u64, step: f64) -> Result<(), Fault> {
        let mut coins = None;
        let flip = |probability| {
            let fresh = || Random::new(self.coins.at(iteration));
            coins.get_or_insert_with(fresh).uniform() < probability
        };
        self.unroller.unroll(iteration, step, flip)
    }

    /// Plays the tape that was prepared.
    pub fn play(&mut self, state: &mut State, round: &mut Round) {
        self.leave_out_sleepers(state, round);
        let (program, tape) = (self.program, &self.unroller.tape);
        if round.has_sparse_rows {
            self.sparse_steps.play(program, tape, state, round);
        } else {
            play(program, tape, 0..tape.length(), &mut state.parts, round);
        }
        self.take_in_sleepers(state, round);
        self.note_numbers(state);
    }

    /// Leaves the state with only the rows of the agents that are awake, if the round allows that.
    #[inline]
    pub(super) fn leave_out_sleepers(&mut self, state: &mut State, round: &Round) {
        if round.can_leave_out_sleepers {
            self.set_aside.narrow(self.program, round.awake(), &mut state.parts);
        }
    }

    #[inline]
    pub(super) fn take_in_sleepers(&mut self, state: &mut State, round: &Round) {
        if round.can_leave_out_sleepers {
            self.set_aside.widen(self.program, round.awake(), &mut state.parts);
        }
    }

    /// Copies the rule's own numbers to a state that has been through the tape.
    #[inline]
    pub(super) fn note_numbers(&mut self, state: &mut State) {
        if let numbers @ [_, ..] = self.unroller.own_numbers() {
            state.parts[self.program.shapes.len()].values_mut().copy_from_slice(numbers);
        }
    }

    /// Carries out one instruction, as if it stood outside any loop.
    pub fn execute(
        instruction: &Instruction,
        numbers: &[f64],
        registers: &mut [Matrix],
        round: &mut Round,
    ) {
        execute(instruction, numbers, 0, registers, round);
    }
}
