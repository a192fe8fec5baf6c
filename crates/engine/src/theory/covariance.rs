//! The joint covariance of a rule's matrices, sent through its moves: Σ ← M (M Σ)ᵀ.
//!
//! Moves and noises are queued until a caller asks about a matrix that they change, and are then
//! all applied in one *sweep*. A sweep takes one strip of columns at a time through every move, so
//! that the strip stays in the cache.

use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use rayon::prelude::*;

use super::Quadratic;
use super::moves::{Move, blank_registers, live_before, play};
use super::reach::Reach;
use crate::rule::{Program, Register};

/// The number of columns in a strip.
const WIDTH: usize = 32;
/// The number of rows from which threads share a sweep.
const WORTH_SHARING: usize = 400;

/// A matrix as strips of columns, each row-major. The last is filled up with zeros.
#[derive(Clone, Default)]
struct Strips(Vec<Vec<f64>>);

/// The noises of one draw, which are uncorrelated with all else.
pub struct Noise {
    /// The number of noise matrices. It is 2 for a pair of gradients from the same samples, and
    /// otherwise 1.
    pub count: usize,
    /// Their joint covariance at each agent.
    pub blocks: Vec<Matrix>,
}

/// The working memory that one thread needs for a strip.
struct Desk {
    registers: Vec<Matrix>,
    noises: Vec<Vec<f64>>,
    spare: Vec<f64>,
}

/// The joint covariance Σ of a rule's matrices, with the moves and noises that are still to be
/// applied to it.
pub struct Covariance<'a> {
    instance: &'a Quadratic<'a>,
    program: &'a Program,
    /// The registers whose joint covariance `strips` holds. Each takes n·d rows of it.
    held: Vec<Register>,
    strips: Strips,
    moves: Vec<Move>,
    noises: Vec<Noise>,
    /// The product M Σ, which is the result of the first half of a sweep.
    half: Strips,
    desks: Vec<Desk>,
}

impl<'a> Covariance<'a> {
    /// Creates the covariance of registers that hold no noise yet, which is zero.
    pub fn new(instance: &'a Quadratic<'a>, program: &'a Program) -> Self {
        Self {
            instance,
            program,
            held: Vec::new(),
            strips: Strips::default(),
            moves: Vec::new(),
            noises: Vec::new(),
            half: Strips::default(),
            desks: Vec::new(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.held.is_empty() && self.noises.is_empty()
    }

    fn noise_count(&self) -> usize {
        self.noises.iter().map(|noise| noise.count).sum()
    }

    /// Whether so many moves or noises are queued that a sweep is due, even if no result is needed.
    pub fn is_crowded(&self) -> bool {
        self.noise_count() > 2 || self.moves.len() > 64
    }

    /// Whether a queued move changes this register, so that reading it needs a sweep first.
    pub fn is_stale(&self, register: Register) -> bool {
        self.moves.iter().flat_map(Move::changes).any(|changed| changed == register)
    }

    pub fn push_noise(&mut self, noise: Noise) {
        self.noises.push(noise);
    }

    /// Queues `moves`. Any noises that they refer to are those of the draw that was pushed last.
    pub fn push_moves(&mut self, moves: &[Move]) {
        if self.is_zero() {
            return;
        }
        let earlier = self.noise_count() - self.noises.last().map_or(0, |noise| noise.count);
        self.moves.extend(moves.iter().map(|step| match *step {
            Move::Source(target, point, noise) => {
                Move::Source(target, point, noise.map(|noise| earlier + noise))
            }
            Move::Sum(..)
            | Move::Swap(..)
            | Move::Scale(..)
            | Move::Exchange(..)
            | Move::Shift(..) => step.clone(),
        }));
    }

    /// Returns a function that gives the covariance of entry i of `a` with entry j of `b`, as of
    /// the last sweep.
    pub fn between(&self, a: Register, b: Register) -> impl Fn(usize, usize) -> f64 {
        let first_row = |register| self.held.iter().position(|&held| held == register);
        let places = first_row(a).zip(first_row(b));
        let size = self.instance.size();
        move |i, j| places.map_or(0.0, |(a, b)| self.at(a * size + i, b * size + j))
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.strips.0[column / WIDTH][row * WIDTH + column % WIDTH]
    }

    /// The variance of every entry that is held, as of the last sweep.
    pub fn variances(&self) -> impl Iterator<Item = f64> {
        (0..self.held.len() * self.instance.size()).map(|row| self.at(row, row))
    }

    /// Applies the queued moves and noises, and then restores the relations of `reach`, if it is
    /// given. Only the `live` registers are kept.
    pub fn sweep(&mut self, live: &[Register], reach: Option<&Reach>) {
        if self.is_zero() {
            return;
        }
        let size = self.instance.size();
        let (rows, noise_count) = (live.len() * size, self.noise_count());
        let threads = if rows >= WORTH_SHARING { rayon::current_num_threads() } else { 1 };
        let (mut desks, mut half) =
            (std::mem::take(&mut self.desks), std::mem::take(&mut self.half));
        desks.resize_with(threads, || Desk {
            registers: blank_registers(self.program, self.instance.agents(), self.width()),
            noises: Vec::new(),
            spare: Vec::new(),
        });
        for desk in &mut desks {
            desk.noises.resize(noise_count.max(desk.noises.len()), vec![0.0; size * WIDTH]);
        }

        let held_strips = self.strips.0.len();
        half.0.resize(held_strips + (noise_count * size).div_ceil(WIDTH), Vec::new());
        self.pass(&mut desks, &mut half, live, reach, |strip, desk| {
            match strip.checked_sub(held_strips) {
                None => self.load_held(&self.strips.0[strip], desk),
                Some(strip) => self.load_noise(strip, desk),
            }
        });

        let mut strips = std::mem::take(&mut self.strips);
        strips.0.resize(rows.div_ceil(WIDTH), Vec::new());
        self.pass(&mut desks, &mut strips, live, reach, |strip, desk| {
            let wanted = strip * WIDTH..rows.min((strip + 1) * WIDTH);
            for (place, &register) in self.held.iter().enumerate() {
                half.transpose(wanted.clone(), place * size, desk.registers[register].values_mut());
            }
            for (place, noise) in desk.noises[..noise_count].iter_mut().enumerate() {
                half.transpose(wanted.clone(), held_strips * WIDTH + place * size, noise);
            }
        });
        (self.desks, self.half, self.strips, self.held) = (desks, half, strips, live.to_vec());
        self.moves.clear();
        self.noises.clear();
    }

    /// The number of columns in a register that holds a strip.
    fn width(&self) -> usize {
        self.instance.dimension() * WIDTH
    }

    /// Takes each strip that `load` gives through the moves, into `out`.
    fn pass(
        &self,
        desks: &mut [Desk],
        out: &mut Strips,
        live: &[Register],
        reach: Option<&Reach>,
        load: impl Fn(usize, &mut Desk) + Sync,
    ) {
        let needed = live_before(&self.moves, live);
        let share = out.0.len().div_ceil(desks.len()).max(1);
        let work = |(part, (strips, desk)): (usize, (&mut [Vec<f64>], &mut Desk))| {
            let mut mixer = self.instance.mixer();
            for (place, strip) in (part * share..).zip(strips) {
                for &register in needed.iter().filter(|register| !self.held.contains(register)) {
                    desk.registers[register].values_mut().fill(0.0);
                }
                load(place, desk);
                let Desk { registers, noises, spare } = desk;
                play(&self.moves, registers, &mut mixer, |point, noise, out| {
                    self.instance.apply_hessians(point, out);
                    noise
                        .iter()
                        .for_each(|&index| add_scaled(out.values_mut(), 1.0, &noises[index]));
                });
                reach.iter().for_each(|reach| reach.restore(registers, spare));
                strip.clear();
                live.iter().for_each(|&kept| strip.extend_from_slice(registers[kept].values()));
            }
        };
        match desks {
            [desk] => work((0, (&mut out.0, desk))),
            _ => out.0.par_chunks_mut(share).zip(desks).enumerate().for_each(work),
        }
    }

    fn load_held(&self, strip: &[f64], desk: &mut Desk) {
        for (&register, values) in self.held.iter().zip(strip.chunks(self.instance.size() * WIDTH))
        {
            desk.registers[register].values_mut().copy_from_slice(values);
        }
        desk.noises.iter_mut().for_each(|noise| noise.fill(0.0));
    }

    fn load_noise(&self, strip: usize, desk: &mut Desk) {
        let (size, d) = (self.instance.size(), self.instance.dimension());
        self.held.iter().for_each(|&register| desk.registers[register].values_mut().fill(0.0));
        desk.noises.iter_mut().for_each(|noise| noise.fill(0.0));
        let mut first = 0;
        for Noise { count, blocks } in &self.noises {
            let columns = (strip * WIDTH).max(first * size)
                ..((strip + 1) * WIDTH).min((first + count) * size);
            for column in columns {
                let agent = column % size / d;
                let column_in_block = (column / size - first) * d + column % d;
                for (row, values) in blocks[agent].iter_rows().enumerate() {
                    let entry = (agent * d + row % d) * WIDTH + column % WIDTH;
                    desk.noises[first + row / d][entry] = values[column_in_block];
                }
            }
            first += count;
        }
    }
}

impl Strips {
    /// Fills the strip `out` with the transpose of these `rows`, from the column `first` on.
    fn transpose(&self, rows: std::ops::Range<usize>, first: usize, out: &mut [f64]) {
        for (column, line) in (first..).zip(out.as_chunks_mut::<WIDTH>().0) {
            let source = &self.0[column / WIDTH].as_chunks::<WIDTH>().0[rows.clone()];
            line.iter_mut().zip(source).for_each(|(value, row)| *value = row[column % WIDTH]);
            line[source.len()..].fill(0.0);
        }
    }
}
