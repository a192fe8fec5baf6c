//! Plays a rule along up to eight paths at once, one in each lane of the vectors.
//!
//! A bundle's registers are those of its paths, interleaved: entry j of a row lies at 8 j + lane.
//! Sums and mixing then work as they would on wider rows. An instruction that cannot work on
//! interleaved registers is played *apart*, by each path on its own registers. Either way, a path
//! gets the same bits as it would alone.

use std::ops::Range;

use gradtrack_base::formula::Fault;
use gradtrack_base::formula::words::InLanes;
use gradtrack_model::network::{LaneMixer, Mixer};
use gradtrack_model::problem::{LaneSampler, Sampler};
use gradtrack_numeric::kernel::{Kernel, LANES};
use gradtrack_numeric::linear::{Matrix, interleave, keep_lanes, separate};

use super::Machine;
use super::execution::{Play, execute};
use super::program::{Instruction, Operation, Program, Register, Sampling, Shape};
use super::tape::Tape;
use crate::iteration::{Round, State};

/// One of a bundle's paths.
pub struct Lane<'l, 'a> {
    pub machine: &'l mut Machine<'a>,
    /// The path's own state. While the path is in a bundle, only the rule's numbers and SAGA's
    /// table are kept here, and the other registers are out of date.
    pub state: &'l mut State,
    pub round: &'l mut Round<'a>,
}

impl<'a> AsMut<Sampler<'a>> for Lane<'_, 'a> {
    #[inline]
    fn as_mut(&mut self) -> &mut Sampler<'a> {
        &mut self.round.sampler
    }
}

impl<'a> AsMut<Mixer<'a>> for Lane<'_, 'a> {
    #[inline]
    fn as_mut(&mut self) -> &mut Mixer<'a> {
        &mut self.round.mixer
    }
}

/// Which lanes take part.
type Group = [bool; LANES];

/// Up to eight paths of one run, which are played together on interleaved registers.
pub struct Bundle<'l, 'a> {
    program: &'a Program,
    lanes: Vec<Lane<'l, 'a>>,
    registers: Vec<Matrix>,
    sampler: LaneSampler<'a>,
    mixer: LaneMixer,
    /// Whether each instruction may have to be played apart, because it does not work on
    /// interleaved registers. Batches and exchanges over random links count as such, though most
    /// have a way of their own in lanes.
    is_apart: Vec<bool>,
    /// The registers that each instruction reads, and those that it writes. SAGA's table is left
    /// out, since it is never interleaved.
    touched: Vec<[Vec<Register>; 2]>,
    /// Whether the rule flips coins. If not, all paths have the same tape, and only the first path
    /// makes it.
    has_coin: bool,
    /// Room for two copies of the registers: as they were where the paths' tapes diverge, and as
    /// they are after the tapes that have been played so far.
    copies: [Vec<Matrix>; 2],
}

impl Instruction {
    /// Whether the instruction does the same on interleaved registers as on those of one path.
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
    /// Whether a bundle can play everything except the batches in lanes, with one tape for all
    /// paths.
    pub fn stays_in_lanes(&self, has_fixed_links: bool) -> bool {
        let stays = |instruction: &Instruction| {
            matches!(instruction.operation, Operation::Exchange(kind, _) if LaneMixer::can_do(kind))
                || instruction.may_draw_in_lanes()
                || instruction.works_in_lanes(has_fixed_links)
        };
        !self.has_coin() && self.instructions.iter().all(stays)
    }
}

impl<'l, 'a> Bundle<'l, 'a> {
    /// Bundles one to eight paths of one run, which must be at the same iteration.
    pub fn new(lanes: Vec<Lane<'l, 'a>>) -> Self {
        let (program, first) = (lanes[0].machine.program, &lanes[0]);
        let wide = |(shape, single): (&Shape, &Matrix)| match shape {
            Shape::Table => Matrix::default(),
            Shape::Column | Shape::Matrix => Matrix::zeros(single.rows(), single.columns() * LANES),
        };
        let registers: Vec<Matrix> =
            program.shapes.iter().zip(&first.state.parts).map(wide).collect();
        let shared = |mut registers: Vec<Register>| {
            registers.retain(|&register| program.shapes[register] != Shape::Table);
            registers
        };
        let instructions = program.instructions.iter();
        let has_fixed_links = first.round.has_fixed_links();
        let is_apart = instructions
            .clone()
            .map(|instruction| !instruction.works_in_lanes(has_fixed_links))
            .collect();
        let touched = instructions
            .map(|instruction| [instruction.reads(), instruction.writes()].map(shared))
            .collect();
        let (sampler, has_coin) = (LaneSampler::new(&first.round.sampler), program.has_coin());
        let copies =
            if has_coin { [registers.clone(), registers.clone()] } else { [vec![], vec![]] };
        let mixer = LaneMixer::default();
        let mut bundle =
            Self { program, lanes, registers, sampler, mixer, is_apart, touched, has_coin, copies };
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

    /// The interleaved registers. The first is X, and the second is the tracker if there is one.
    pub fn registers(&self) -> &[Matrix] {
        &self.registers
    }

    /// The values of the rule's own single numbers, on the path in this lane.
    pub fn own_numbers(&self, lane: usize) -> &[f64] {
        let maker = self.lanes.get(lane).filter(|_| self.has_coin).unwrap_or(&self.lanes[0]);
        maker.state.parts[self.program.shapes.len()].values()
    }

    /// Begins the round that leads to `iteration`. Returns the number of gradients that all paths
    /// will draw, and the number of operations on the longest tape.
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

    /// Plays each different tape from the place `parting` on, and returns how many there were. Each
    /// is played on all lanes, but the result is kept only in the lanes that have that tape.
    #[inline(never)]
    fn play_branches(&mut self, parting: usize) -> usize {
        let [mut before, mut after] = std::mem::take(&mut self.copies);
        before.iter_mut().zip(&self.registers).for_each(|(copy, now)| copy.copy_from(now));
        let mut left = self.everyone();
        let mut tapes = 0;
        while let Some(leader) = left.iter().position(|&is_left| is_left) {
            if tapes > 0 {
                std::mem::swap(&mut self.registers, &mut after);
                self.registers.iter_mut().zip(&before).for_each(|(now, copy)| now.copy_from(copy));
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

    /// Plays a stretch of the tape of `leader`. Lanes outside the group draw nothing, and are left
    /// with meaningless values.
    #[inline]
    fn play_group(&mut self, leader: usize, group: Group, places: Range<usize>) {
        let mut start = places.start;
        for place in places.clone() {
            if self.is_apart[self.tape(leader).instruction_at(place)] {
                self.play_together(leader, start..place);
                let is_done = self.exchange_together(leader, place)
                    || (group == self.everyone() && self.draw_together(place));
                if !is_done {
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

    /// Does the exchange at `place` over each lane's own links. Returns false, having done nothing,
    /// unless the instruction is an exchange that can be done so.
    #[inline]
    fn exchange_together(&mut self, leader: usize, place: usize) -> bool {
        let (instruction, _, pass) = self.tape(leader).step(place, self.program);
        let (&Operation::Exchange(exchange, source), target) =
            (&instruction.operation, instruction.target)
        else {
            return false;
        };
        let can_do = LaneMixer::can_do(exchange);
        if can_do {
            let moment = (self.lanes[leader].round.iteration(), pass);
            let [x, out] = self.registers.get_disjoint_mut([source, target]).expect("they differ");
            self.mixer.exchange(&mut self.lanes, moment, exchange, x, out);
        }
        can_do
    }

    /// Draws the batch at `place` for all lanes at once. Returns false, having done nothing, unless
    /// the instruction is a batch that the problem can draw in lanes.
    #[inline]
    fn draw_together(&mut self, place: usize) -> bool {
        let Self { program, lanes, registers, sampler, .. } = self;
        let instruction =
            &program.instructions[lanes[0].machine.unroller.tape.instruction_at(place)];
        let size = match (instruction.size(), &lanes[0].round.meter.sizes[..]) {
            _ if matches!(instruction.operation, Operation::Gradient(_, Sampling::Exact)) => None,
            (Some(_), _) => {
                let (_, numbers, _) = lanes[0].machine.unroller.tape.step(place, program);
                Some(numbers[0] as u64)
            }
            (None, &[size]) => Some(size),
            (None, []) => None,
            (None, [_, _, ..]) => return false,
        };
        match instruction.operation {
            Operation::Gradient(point, _) => {
                let Ok([x, out]) = registers.get_disjoint_mut([point, instruction.target]) else {
                    return false;
                };
                match size {
                    Some(size) => sampler.sample(lanes, x, size, out),
                    None => sampler.exact_gradients(x, out),
                }
            }
            Operation::Gradients { points: [first, other], second } => {
                let all = [first, other, instruction.target, second];
                let Ok([x, z, at_x, at_z]) = registers.get_disjoint_mut(all) else { return false };
                size.is_some_and(|size| sampler.sample_pair(lanes, [x, z], size, [at_x, at_z]))
            }
            Operation::Sum(_)
            | Operation::Copy(_)
            | Operation::Swap(_)
            | Operation::Unary(..)
            | Operation::Binary(..)
            | Operation::Norm(_)
            | Operation::RowSum(_)
            | Operation::Value(_)
            | Operation::Where(_)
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
        // An instruction that is played apart has at most one number, the size of its batch.
        let size = numbers.first().copied();
        let (numbers, iteration) = (size.as_slice(), self.lanes[leader].round.iteration());
        let members = self.lanes.iter_mut().zip(group).filter(|&(_, is_member)| is_member);
        for (Lane { state, round, .. }, _) in members {
            if round.iteration() != iteration {
                round.begin(iteration);
            }
            execute(instruction, numbers, pass, &mut state.parts, round);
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

    /// Copies an interleaved register out to the states of the paths in the group.
    fn hand_out(&mut self, register: Register, group: Group) {
        let by_lane =
            of_group(&mut self.lanes, group, |lane| lane.state.parts[register].values_mut());
        separate(self.registers[register].values(), by_lane);
    }

    /// Copies a register from the states of the paths in the group into the interleaved one.
    fn collect(&mut self, register: Register, group: Group) {
        let by_lane = of_group(&mut self.lanes, group, |lane| lane.state.parts[register].values());
        interleave(by_lane, self.registers[register].values_mut());
    }

    #[inline]
    fn everyone(&self) -> Group {
        std::array::from_fn(|lane| lane < self.lanes.len())
    }
}

/// Returns, for each lane, the `part` of its path, or `None` if the lane is not in the group.
#[inline]
fn of_group<'s, 'l, 'a, T>(
    lanes: &'s mut [Lane<'l, 'a>],
    group: Group,
    part: impl Fn(&'s mut Lane<'l, 'a>) -> T,
) -> [Option<T>; LANES] {
    let mut lanes = lanes.iter_mut();
    group.map(|is_member| lanes.next().filter(|_| is_member).map(&part))
}
