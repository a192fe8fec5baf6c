//! Paths of a rule in a model of one dimension, whose gradients are random numbers.
//!
//! They show which states the rule can reach and how large its variables are, whatever the Hessians
//! may be. Nothing in them depends on the units of the data or on the size of the step, because
//! each input is given the size at which it moves x by about 1.

use gradtrack_model::network::Mixer;
use gradtrack_numeric::linear::{Matrix, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::Quadratic;
use super::moves::{Move, blank_registers, carried_matrices, play};
use crate::rule::{Program, Register};

/// The number of probes that have a twin. A twin gets `TWIN_FACTOR` times the same inputs, so
/// whatever else parts the two is rounding.
const TWINS: usize = 8;
/// This is no power of two, so that twins round differently.
const TWIN_FACTOR: f64 = 3.0;
/// A value is taken for real only if it is this many times the rounding that was seen.
pub const ABOVE_ROUNDING: f64 = 1e4;

/// A size for each of the things that can set a rule's state in motion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    pub start: f64,
    pub gradients: f64,
    pub normals: f64,
    /// The numbers that the rule adds to its matrices, as in `x + 1`.
    pub constants: f64,
}

impl Inputs {
    /// Measures how far each input of size 1 moves x in the course of these `stretches` of moves.
    /// That is 0 for an input that moves x by no more than rounding.
    pub fn gains(instance: &Quadratic, program: &Program, stretches: &[&[Move]]) -> Self {
        let gain = |sizes: Self| {
            let mut probes = Probes::new(instance, program, sizes, Count::ToCheck);
            let mut gain = 0.0f64;
            for moves in stretches {
                probes.advance(moves);
                let x = &probes.registers[0];
                let size = largest(x.values());
                if size.is_finite() && size > ABOVE_ROUNDING * rounding_in(x) {
                    gain = gain.max(size);
                }
            }
            gain
        };
        let none = Self::default();
        let moves = || stretches.iter().copied().flatten();
        let has_constants = moves().any(|step| matches!(step, Move::Shift(..)));
        Self {
            start: gain(Self { start: 1.0, ..none }).max(1.0),
            gradients: gain(Self { gradients: 1.0, ..none }),
            normals: if program.draws_normals() {
                gain(Self { normals: 1.0, ..none })
            } else {
                0.0
            },
            constants: if has_constants { gain(Self { constants: 1.0, ..none }) } else { 0.0 },
        }
    }

    /// The sizes at which inputs with these `gains` each move x by about 1.
    pub fn balanced(gains: Self, instance: &Quadratic) -> Self {
        let size = |gain: f64, otherwise| {
            Some(1.0 / gain).filter(|size| size.is_finite()).unwrap_or(otherwise)
        };
        Self {
            start: size(gains.start, 1.0),
            gradients: size(gains.gradients, instance.curvature().smoothness),
            normals: size(gains.normals, 1.0),
            constants: size(gains.constants, 1.0),
        }
    }
}

/// How many probes there are.
#[derive(Clone, Copy)]
pub enum Count {
    /// Enough to find the relations between the rows of the state.
    ToFind,
    /// Only enough to check relations, and to measure sizes.
    ToCheck,
}

/// One agent's row of one matrix.
pub type Row = (Register, usize);

/// Many paths of the model at once. Each path is a *probe*, and takes one column of the registers.
pub struct Probes<'a> {
    registers: Vec<Matrix>,
    rows: Vec<Row>,
    mixer: Mixer<'a>,
    random: Random,
    sizes: Inputs,
    /// The factor by which each probe multiplies the rule's constants.
    constants: Vec<f64>,
    /// The model's Hessian.
    curvature: f64,
}

/// The values that some probes give to the rows of the state.
pub struct Sample {
    registers: Vec<Matrix>,
    pub rows: Vec<Row>,
    /// For each register: how far rounding has moved its values.
    pub rounding: Vec<f64>,
}

impl<'a> Probes<'a> {
    /// Creates probes that each have a start of their own. The agents of one probe share that
    /// start if the agents of the experiment do.
    pub fn new(instance: &Quadratic<'a>, program: &Program, sizes: Inputs, count: Count) -> Self {
        let of_matrix = |register| (0..instance.agents()).map(move |agent| (register, agent));
        let rows: Vec<Row> = carried_matrices(program).into_iter().flat_map(of_matrix).collect();
        let count = match count {
            Count::ToFind => rows.len() + 3 * TWINS,
            Count::ToCheck => 2 * TWINS,
        };
        let mut random = Random::new(Address::new(0, Purpose::Solver));
        let mut registers = blank_registers(program, instance.agents(), count);
        let is_apart = instance.starts_apart() && !program.is_centralized;
        let mut start = vec![0.0; count];
        for agent in 0..instance.agents() {
            if agent == 0 || is_apart {
                draw(&mut random, sizes.start, &mut start);
            }
            registers[0].row_mut(agent).copy_from_slice(&start);
        }
        let mut constants = vec![0.0; count];
        draw(&mut random, sizes.constants, &mut constants);
        Self { registers, rows, mixer: instance.mixer(), random, sizes, constants, curvature: 0.0 }
    }

    /// Gives the model this Hessian in place of 0.
    pub fn with_curvature(self, curvature: f64) -> Self {
        Self { curvature, ..self }
    }

    pub fn advance(&mut self, moves: &[Move]) {
        let Self { registers, mixer, random, sizes, constants, curvature, .. } = self;
        for part in moves.split_inclusive(|step| matches!(step, Move::Shift(..))) {
            play(part, registers, mixer, |point, _, out| {
                let size = if point.is_some() { sizes.gradients } else { sizes.normals };
                for agent in 0..out.rows() {
                    let row = out.row_mut(agent);
                    draw(random, size, row);
                    point.iter().for_each(|point| add_scaled(row, *curvature, point.row(agent)));
                }
            });
            if let Some(Move::Shift(target, amounts)) = part.last() {
                let target = &mut registers[*target];
                for (agent, &amount) in (0..target.rows()).zip(amounts.iter().cycle()) {
                    add_scaled(target.row_mut(agent), amount, constants);
                }
            }
        }
    }

    /// The probes' present states.
    pub fn states(&self) -> Sample {
        let sizes = self.registers.iter().map(|register| largest(register.values())).collect();
        self.sample(self.registers.clone(), sizes)
    }

    /// Plays `moves` a number of `times`, and returns a random blend of the changes that they made.
    /// Taking changes leaves out whatever the rule merely keeps, such as a copy of x(0).
    pub fn changes(mut self, moves: &[Move], times: usize) -> Sample {
        let blank = |register: &Matrix| Matrix::zeros(register.rows(), register.columns());
        let mut blend: Vec<Matrix> = self.registers.iter().map(blank).collect();
        let mut sizes = vec![0.0f64; blend.len()];
        for _ in 0..times {
            let before = self.registers.clone();
            self.advance(moves);
            let mut shares = self.random.normals(self.constants.len()).to_vec();
            shares.copy_within(..TWINS, TWINS);
            for &(register, agent) in &self.rows {
                let (now, then) =
                    (self.registers[register].row(agent), before[register].row(agent));
                sizes[register] = sizes[register].max(largest(now)).max(largest(then));
                for (probe, sum) in blend[register].row_mut(agent).iter_mut().enumerate() {
                    *sum += shares[probe] * (now[probe] - then[probe]);
                }
            }
        }
        self.sample(blend, sizes)
    }

    /// `sizes` holds the largest value that each register held while the sample was made.
    fn sample(&self, registers: Vec<Matrix>, sizes: Vec<f64>) -> Sample {
        let seen = registers.iter().map(rounding_in);
        let rounding = seen.zip(&sizes).map(|(seen, size)| seen.max(f64::EPSILON * size)).collect();
        Sample { registers, rows: self.rows.clone(), rounding }
    }
}

impl Sample {
    /// The value of a row in each probe.
    pub fn values(&self, (register, agent): Row) -> &[f64] {
        self.registers[register].row(agent)
    }

    pub fn probes(&self) -> usize {
        self.registers[0].columns()
    }
}

/// Fills `row` with an input of this `size` for each probe.
fn draw(random: &mut Random, size: f64, row: &mut [f64]) {
    let normals = random.normals(row.len());
    row.iter_mut().zip(normals).for_each(|(value, normal)| *value = size * normal);
    (0..TWINS).for_each(|probe| row[TWINS + probe] = TWIN_FACTOR * row[probe]);
}

/// The most that twins differ by in a register.
fn rounding_in(register: &Matrix) -> f64 {
    let in_row = |agent: usize| {
        let row = register.row(agent);
        (0..TWINS).map(move |probe| (row[TWINS + probe] - TWIN_FACTOR * row[probe]).abs())
    };
    (0..register.rows()).flat_map(in_row).fold(0.0, f64::max)
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}
