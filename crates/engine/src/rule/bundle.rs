//! Plays a rule along up to eight paths at once, one in each lane of the vectors.
//!
//! Its registers are the paths' own, interleaved: entry j of a row lies at 8 j + lane. Sums and
//! mixing are then those of wider rows. Whatever has no form for lanes is done by each path on its
//! own registers. Either way a path has the bits that it has alone.

use std::ops::Range;

use gradtrack_base::formula::Fault;
use gradtrack_base::formula::words::InLanes;
use gradtrack_model::problem::{LaneSampler, Sampler};
use gradtrack_numeric::kernel::{Kernel, LANES};
use gradtrack_numeric::linear::{Matrix, interleave, keep_lanes, separate};

use super::Machine;
use super::execution::{Execute, Play};
use super::program::{Instruction, Operation, Program, Register, Sampling, Shape};
use super::tape::Tape;
use crate::iteration::{Round, State};

/// One path.
pub struct Lane<'l, 'a> {
    pub machine: &'l mut Machine<'a>,
    /// Out of date while the path is in a bundle, but for its numbers and SAGA's table.
    pub state: &'l mut State,
    pub round: &'l mut Round<'a>,
}

impl<'a> AsMut<Sampler<'a>> for Lane<'_, 'a> {
    #[inline]
    fn as_mut(&mut self) -> &mut Sampler<'a> {
        &mut self.round.sampler
    }
}

/// Which lanes take part.
type Group = [bool; LANES];

pub struct Bundle<'l, 'a> {
    program: &'a Program,
    lanes: Vec<Lane<'l, 'a>>,
    registers: Vec<Matrix>,
    sampler: LaneSampler<'a>,
    /// For each instruction: whether it has no form for lanes, or at most one that draws.
    is_apart: Vec<bool>,
    /// And the registers that it reads and writes, but for SAGA's table.
    touched: Vec<[Vec<Register>; 2]>,
    /// Without a coin all paths have the tape of the first, and only that one makes it.
    has_coin: bool,
    /// The registers where tapes part, and after the tapes that have been played.
    copies: [Vec<Matrix>; 2],
}

impl Instruction {
    /// Whether it is the same on interleaved registers as on those of one path.
    fn works_in_lanes(&self, has_fixed_links: bool) -> bool {
        match self.operation.word().in_lanes {
            InLanes::Always => true,
            InLanes::OnFixedLinks => has_fixed_links,
            InLanes::IfProblemCan | InLanes::Never => false,
        }
    }

    /// Whether it draws batches, which some problems can do for all lanes at once.
    fn may_draw_in_lanes(&self) -> bool {
        self.operation.word().in_lanes == InLanes::IfProblemCan
    }
}

impl Program {
    /// Whether a bundle does all but its batches in lanes, and always on one tape.
    pub fn stays_in_lanes(&self, has_fixed_links: bool) -> bool {
        let stays = |instruction: &Instruction| {
            instruction.may_draw_in_lanes() || instruction.works_in_lanes(has_fixed_links)
        };
        !self.has_coin() && self.instructions.iter().all(stays)
    }
}

impl<'l, 'a> Bundle<'l, 'a> {
    /// Of one to eight paths of one run, which are at the same iteration.
    pub fn new(lanes: Vec<Lane<'l, 'a>>) -> Self {
        let (program, first) = (lanes[0].machine.program, &lanes[0]);
        let wide = |(shape, own): (&Shape, &Matrix)| match shape {
            Shape::Table => Matrix::default(),
            Shape::Column | Shape::Matrix => Matrix::zeros(own.rows(), own.columns() * LANES),
        };
        let registers: Vec<Matrix> =
            program.shapes.iter().zip(&first.state.parts).map(wide).collect();
        let shared = |mut registers: Vec<Register>| {
            registers.retain(|&register| program.shapes[register] != Shape::Table);
            registers
        };
        let instructions = program.instructions.iter();
        let has_fixed_links = first.round.has_fixed_links();
        let is_apart =
            instructions.clone().map(|own| !own.works_in_lanes(has_fixed_links)).collect();
        let touched = instructions.map(|own| [own.reads(), own.writes()].map(shared)).collect();
        let (sampler, has_coin) = (LaneSampler::new(&first.round.sampler), program.has_coin());
        let copies =
            if has_coin { [registers.clone(), registers.clone()] } else { [vec![], vec![]] };
        let mut bundle =
            Self { program, lanes, registers, sampler, is_apart, touched, has_coin, copies };
        for register in shared((0..program.shapes.len()).collect()) {
            bundle.collect(register, bundle.everyone());
        }
        bundle
    }

    /// Gives the paths their states back, as of the last iteration that was played.
    pub fn disband(mut self) {
        for (register, shape) in self.program.shapes.iter().enumerate() {
            if *shape != Shape::Table {
                self.hand_out(register, self.everyone());
            }
        }
        self.sampler.part(&mut self.lanes);
        let numbers = self.program.shapes.len();
        let (first, others) = self.lanes.split_at_mut(1);
        for lane in others.iter_mut().filter(|_| !self.has_coin) {
            lane.state.parts[numbers].copy_from(&first[0].state.parts[numbers]);
        }
        self.lanes.iter_mut().for_each(|lane| lane.machine.resume(lane.state));
    }

    /// X first, and then any tracker.
    pub fn registers(&self) -> &[Matrix] {
        &self.registers
    }

    /// Begins the round that leads to `iteration`. Returns the gradients that all paths will draw,
    /// and the operations on the longest tape.
    #[inline]
    pub fn prepare(&mut self, iteration: u64) -> Result<(u128, usize), Fault> {
        let (mut gradients, mut operations) = (0, 0);
        for Lane { machine, round, .. } in self.tape_makers() {
            round.begin(iteration);
            gradients += machine.prepare(round)?;
            operations = operations.max(machine.unroller.tape.length());
        }
        Ok((gradients * if self.has_coin { 1 } else { self.lanes.len() as u128 }, operations))
    }

    /// Plays the tapes that were prepared, and returns how many different ones there were.
    pub fn play(&mut self) -> usize {
        let length = self.tape(0).length();
        let others = if self.has_coin { 1..self.lanes.len() } else { 0..0 };
        let unlike = others.map(|lane| self.tape(lane)).filter(|&tape| tape != self.tape(0));
        let parting = unlike.map(|tape| tape.common_length(self.tape(0))).min();
        self.play_group(0, self.everyone(), 0..parting.unwrap_or(length));
        let tapes = parting.map_or(1, |place| self.play_branches(place));
        if self.program.has_own_numbers() {
            self.tape_makers().iter_mut().for_each(|lane| lane.machine.note_numbers(lane.state));
        }
        tapes
    }

    /// Plays the rest of each tape on all lanes, and keeps the lanes whose tape it is.
    #[inline(never)]
    fn play_branches(&mut self, parting: usize) -> usize {
        let [mut before, mut after] = std::mem::take(&mut self.copies);
        before.iter_mut().zip(&self.registers).for_each(|(copy, own)| copy.copy_from(own));
        let mut left = self.everyone();
        let mut tapes = 0;
        while let Some(leader) = left.iter().position(|&is_left| is_left) {
            if tapes > 0 {
                std::mem::swap(&mut self.registers, &mut after);
                self.registers.iter_mut().zip(&before).for_each(|(own, copy)| own.copy_from(copy));
            }
            let group: Group =
                std::array::from_fn(|lane| left[lane] && self.tape(lane) == self.tape(leader));
            self.play_group(leader, group, parting..self.tape(leader).length());
            for &register in self.program.carried.iter().filter(|_| tapes > 0) {
                keep_lanes(self.registers[register].values_mut(), group, after[register].values());
            }
            left = std::array::from_fn(|lane| left[lane] && !group[lane]);
            tapes += 1;
        }
        self.copies = [before, after];
        tapes
    }

    /// Plays a stretch of the tape of `leader`. Lanes outside the group draw nothing, and end as
    /// anything.
    #[inline]
    fn play_group(&mut self, leader: usize, group: Group, places: Range<usize>) {
        let mut start = places.start;
        for place in places.clone() {
            if self.is_apart[self.tape(leader).instruction_at(place)] {
                self.play_together(leader, start..place);
                if group != self.everyone() || !self.draw_together(place) {
                    self.play_apart(leader, group, place);
                }
                start = place + 1;
            }
        }
        self.play_together(leader, start..places.end);
    }

    #[inline]
    fn play_together(&mut self, leader: usize, places: Range<usize>) {
        let Lane { machine, round, .. } = &mut self.lanes[leader];
        let (program, tape, registers) =
            (self.program, &machine.unroller.tape, &mut self.registers);
        if !places.is_empty() {
            Kernel::active().run(Play { program, tape, places, registers, round, lanes: LANES });
        }
    }

    /// False, with nothing done, unless this is a batch that the problem can draw in lanes.
    #[inline]
    fn draw_together(&mut self, place: usize) -> bool {
        let Self { program, lanes, registers, sampler, .. } = self;
        let instruction =
            &program.instructions[lanes[0].machine.unroller.tape.instruction_at(place)];
        let size = match (instruction.size(), &lanes[0].round.meter.sizes[..]) {
            (Some(_), _) => lanes[0].machine.unroller.tape.step(place, program).1[0] as u64,
            (None, &[size]) => size,
            _ => return false,
        };
        match instruction.operation {
            Operation::Gradient(point, Sampling::Batch | Sampling::Sized) => {
                let Ok([x, out]) = registers.get_disjoint_mut([point, instruction.target]) else {
                    return false;
                };
                sampler.sample(lanes, x, size, out)
            }
            Operation::Gradients { points: [first, other], second } => {
                let all = [first, other, instruction.target, second];
                let Ok([x, z, at_x, at_z]) = registers.get_disjoint_mut(all) else { return false };
                sampler.sample_pair(lanes, [x, z], size, [at_x, at_z])
            }
            Operation::Gradient(_, Sampling::Exact)
            | Operation::Sum(_)
            | Operation::Copy(_)
            | Operation::Swap(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::Exchange(..)
            | Operation::Saga { .. }
            | Operation::Compress(..)
            | Operation::Prox(_)
            | Operation::Normal => false,
        }
    }

    #[inline(never)]
    fn play_apart(&mut self, leader: usize, group: Group, place: usize) {
        let index = self.tape(leader).instruction_at(place);
        let touched = std::mem::take(&mut self.touched[index]);
        let [reads, writes] = &touched;
        reads.iter().for_each(|&register| self.hand_out(register, group));
        let instruction = &self.program.instructions[index];
        if instruction.usage.batches > 0.0 || instruction.size().is_some() {
            self.sampler.part(&mut self.lanes);
        }
        let (_, numbers, pass) = self.tape(leader).step(place, self.program);
        // What is played apart has at most the size of a batch for its numbers.
        let size = numbers.first().copied();
        let (numbers, iteration) = (size.as_slice(), self.lanes[leader].round.iteration());
        for (Lane { state, round, .. }, _) in self.lanes.iter_mut().zip(group).filter(|lane| lane.1)
        {
            if round.iteration() != iteration {
                round.begin(iteration);
            }
            let registers = &mut state.parts;
            Kernel::active().run(Execute {
                instruction,
                numbers,
                pass,
                registers,
                round,
                lanes: 1,
            });
        }
        writes.iter().for_each(|&register| self.collect(register, group));
        self.touched[index] = touched;
    }

    #[inline]
    fn tape(&self, lane: usize) -> &Tape {
        &self.lanes[lane].machine.unroller.tape
    }

    #[inline]
    fn tape_makers(&mut self) -> &mut [Lane<'l, 'a>] {
        if self.has_coin { &mut self.lanes } else { &mut self.lanes[..1] }
    }

    fn hand_out(&mut self, register: Register, group: Group) {
        let own = of_group(&mut self.lanes, group, |lane| lane.state.parts[register].values_mut());
        separate(self.registers[register].values(), own);
    }

    fn collect(&mut self, register: Register, group: Group) {
        let own = of_group(&mut self.lanes, group, |lane| lane.state.parts[register].values());
        interleave(own, self.registers[register].values_mut());
    }

    #[inline]
    fn everyone(&self) -> Group {
        std::array::from_fn(|lane| lane < self.lanes.len())
    }
}

/// A part of each path in the group, by lane.
#[inline]
fn of_group<'s, 'l, 'a, T>(
    lanes: &'s mut [Lane<'l, 'a>],
    group: Group,
    part: impl Fn(&'s mut Lane<'l, 'a>) -> T,
) -> [Option<T>; LANES] {
    let mut lanes = lanes.iter_mut();
    group.map(|is_member| lanes.next().filter(|_| is_member).map(&part))
}
