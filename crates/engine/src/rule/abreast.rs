//! Plays one path of several runs *abreast*. The runs differ only in numbers, so they meet the same
//! samples. Each plays its own tape on its own registers, and waits for the others at each
//! gradient, which is then drawn once for all of them. A run has the same bits as it would alone.

use gradtrack_model::problem::SharedDraws;
use gradtrack_numeric::random::share_normals;

use super::bundle::Lane;
use super::execution::play;
use super::program::{Operation, Register, Sampling};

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
    Sized(u64),
    Exact,
}

impl Abreast {
    /// Plays the tapes that the `runs` have prepared, all for the same iteration of the same path
    /// and with the same schedule of batches. It may change the order of the runs.
    pub fn play<'a>(&mut self, runs: &mut [impl Runner<'a>]) {
        runs.iter_mut().for_each(|run| run.lane().begin_tape());
        loop {
            share_normals(runs.iter_mut(), |run| run.lane().play_to_gradient());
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
            Wanted::Batch => self.sizes.extend_from_slice(&runs[0].lane().round.meter.sizes),
            Wanted::Sized(size) => self.sizes.push(size),
            Wanted::Exact => {}
        }
        self.draws.sample(runs, &self.sizes, |run| {
            let lane = run.lane();
            let (_, registers) = lane.gradient().expect("the run waits for a gradient");
            let [x, out] = lane.state.parts.get_disjoint_mut(registers).expect("the two differ");
            (&mut lane.round.sampler, x, out)
        });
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

impl Lane<'_, '_> {
    fn begin_tape(self) {
        self.machine.place = 0;
        self.machine.leave_out_sleepers(self.state, self.round);
    }

    fn end_tape(self) {
        self.machine.take_in_sleepers(self.state, self.round);
        self.machine.note_numbers(self.state);
    }

    /// Plays on until the next instruction is a gradient, or the tape has ended.
    #[inline(never)]
    fn play_to_gradient(self) {
        let start = self.machine.place;
        while self.machine.place < self.machine.unroller.tape.length() && self.wanted().is_none() {
            self.machine.place += 1;
        }
        let (program, tape) = (self.machine.program, &self.machine.unroller.tape);
        play(program, tape, start..self.machine.place, &mut self.state.parts, self.round);
    }

    fn wanted(&self) -> Option<Wanted> {
        self.gradient().map(|(wanted, _)| wanted)
    }

    /// If the next instruction is a gradient, its samples and the registers of its point and its
    /// result.
    fn gradient(&self) -> Option<(Wanted, [Register; 2])> {
        let (place, tape) = (self.machine.place, &self.machine.unroller.tape);
        if place == tape.length() {
            return None;
        }
        let (instruction, numbers, _) = tape.step(place, self.machine.program);
        let Operation::Gradient(point, sampling) = instruction.operation else { return None };
        let wanted = match sampling {
            Sampling::Batch => Wanted::Batch,
            Sampling::Sized => Wanted::Sized(numbers[0] as u64),
            Sampling::Exact => Wanted::Exact,
        };
        Some((wanted, [point, instruction.target]))
    }
}
