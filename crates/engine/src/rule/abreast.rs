//! Plays one path of several runs *abreast*. The runs differ only in numbers, so they meet the same
//! samples. Each plays its own tape on its own registers, and waits for the others at each
//! gradient or cost, whose samples are then read once for all of them. A run has the same bits as
//! it would alone.

use gradtrack_model::problem::{Sampler, SharedDraws};
use gradtrack_numeric::linear::Matrix;
use gradtrack_numeric::random::share_normals;

use super::bundle::Lane;
use super::execution::play;
use super::program::{Operation, Register, Sampling};
use crate::iteration::Round;

/// A run that can be played abreast with others.
pub trait Runner<'a> {
    fn lane(&mut self) -> Lane<'_, 'a>;
}

/// The room that runs need to be played abreast.
#[derive(Default)]
pub struct Abreast {
    draws: SharedDraws,
    sizes: Vec<u64>,
}

/// The samples that a run waits for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Wanted {
    Batch,
    /// The same batch at each of two points.
    Pair,
    Sized(u64),
    Exact,
    /// Every row, for the agents' own costs.
    Values,
}

impl Abreast {
    /// Plays the tapes that the `runs` have prepared, all for the same iteration of the same path
    /// and with the same schedule of batches. It may change the order of the runs.
    pub fn play<'a>(&mut self, runs: &mut [impl Runner<'a>]) {
        runs.iter_mut().for_each(|run| run.lane().begin_tape());
        loop {
            share_normals(runs.iter_mut(), |run| run.lane().play_to_samples());
            let mut rest = &mut *runs;
            let mut has_drawn = false;
            while let Some(wanted) = rest.first_mut().map(|run| run.lane().wanted()) {
                let alike;
                (alike, rest) = split_off(rest, |run| run.lane().wanted() == wanted);
                if let Some(wanted) = wanted {
                    self.draw(alike, wanted);
                    has_drawn = true;
                }
            }
            if !has_drawn {
                return runs.iter_mut().for_each(|run| run.lane().end_tape());
            }
        }
    }

    fn draw<'a>(&mut self, runs: &mut [impl Runner<'a>], wanted: Wanted) {
        self.sizes.clear();
        match wanted {
            Wanted::Batch | Wanted::Pair => {
                self.sizes.extend_from_slice(&runs[0].lane().round.meter.sizes)
            }
            Wanted::Sized(size) => self.sizes.push(size),
            Wanted::Exact | Wanted::Values => {}
        }
        let Self { draws, sizes } = self;
        match wanted {
            Wanted::Pair => {
                draws.sample_pair(runs, sizes, |run, side| run.lane().parts_of_draw(side))
            }
            Wanted::Values => draws.local_values(runs, |run| run.lane().parts_of_draw(0)),
            Wanted::Batch | Wanted::Sized(_) | Wanted::Exact => {
                draws.sample(runs, sizes, |run| run.lane().parts_of_draw(0));
            }
        }
        runs.iter_mut().for_each(|run| run.lane().machine.place += 1);
    }
}

/// Moves the `items` that `belong` to the front, and returns those and the others.
fn split_off<T>(items: &mut [T], belong: impl Fn(&mut T) -> bool) -> (&mut [T], &mut [T]) {
    let mut count = 0;
    for index in 0..items.len() {
        if belong(&mut items[index]) {
            items.swap(count, index);
            count += 1;
        }
    }
    items.split_at_mut(count)
}

impl<'l, 'a> Lane<'l, 'a> {
    fn begin_tape(self) {
        self.machine.place = 0;
        self.machine.leave_out_sleepers(self.state, self.round);
    }

    fn end_tape(self) {
        self.machine.take_in_sleepers(self.state, self.round);
        self.machine.note_numbers(self.state);
    }

    /// Plays on until the next instruction wants samples, or the tape has ended.
    #[inline(never)]
    fn play_to_samples(self) {
        let start = self.machine.place;
        while self.machine.place < self.machine.unroller.tape.length() && self.wanted().is_none() {
            self.machine.place += 1;
        }
        let (program, tape) = (self.machine.program, &self.machine.unroller.tape);
        play(program, tape, start..self.machine.place, &mut self.state.parts, self.round);
    }

    fn wanted(&self) -> Option<Wanted> {
        self.next_draw().map(|(wanted, _)| wanted)
    }

    /// If runs gain by sharing the next instruction, its samples and its registers. Those are of
    /// the point and the result, for each of a pair, and otherwise the same twice.
    ///
    /// `saga` is never shared, since most of its time goes to a table that each run has for itself.
    fn next_draw(&self) -> Option<(Wanted, [[Register; 2]; 2])> {
        let Round { sampler, meter, .. } = &*self.round;
        let (place, tape) = (self.machine.place, &self.machine.unroller.tape);
        if place == tape.length() {
            return None;
        }
        let (instruction, numbers, _) = tape.step(place, self.machine.program);
        let (wanted, point) = match instruction.operation {
            Operation::Gradient(point, Sampling::Batch) => (Wanted::Batch, point),
            Operation::Gradient(point, Sampling::Sized) => {
                (Wanted::Sized(numbers[0] as u64), point)
            }
            Operation::Gradient(point, Sampling::Exact) => (Wanted::Exact, point),
            Operation::Value(point) if sampler.shares_rows() => (Wanted::Values, point),
            Operation::Gradients { points: [first, other], second }
                if sampler.can_share(&meter.sizes) =>
            {
                return Some((Wanted::Pair, [[first, instruction.target], [other, second]]));
            }
            Operation::Value(_)
            | Operation::Gradients { .. }
            | Operation::Saga { .. }
            | Operation::Sum(_)
            | Operation::Copy(_)
            | Operation::Swap(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Where(_)
            | Operation::Exchange(..)
            | Operation::Compress(..)
            | Operation::Prox(_)
            | Operation::Normal => return None,
        };
        Some((wanted, [[point, instruction.target]; 2]))
    }

    /// The sampler, the points and the room for the result that the run waits for. `side` is 1
    /// for the second of a pair, and otherwise 0.
    fn parts_of_draw(self, side: usize) -> (&'l mut Sampler<'a>, &'l Matrix, &'l mut Matrix) {
        let (_, registers) = self.next_draw().expect("the run waits for samples");
        let [x, out] = self.state.parts.get_disjoint_mut(registers[side]).expect("the two differ");
        (&mut self.round.sampler, x, out)
    }
}
