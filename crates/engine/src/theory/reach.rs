//! The sums that a rule conserves, such as that of y − g in gradient tracking.
//!
//! Only rounding moves these sums from 0, and what it adds never decays. They do not depend on the
//! Hessians, so they can be found in a model of one dimension whose gradients are random numbers.

use gradtrack_model::network::Mixer;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::Quadratic;
use super::moves::{Move, blank_registers, carried_matrices, play};
use crate::rule::{Program, Register};

/// A row is a combination of others if they leave less than this share of it unexplained.
const NEGLIGIBLE: f64 = 1e-10;

/// One agent's row of one matrix.
type Row = (Register, usize);

/// Many paths of the one-dimensional model at once. Each path is a *probe*, and takes one column of
/// the registers.
pub struct Probes<'a> {
    pub registers: Vec<Matrix>,
    rows: Vec<Row>,
    mixer: Mixer<'a>,
    random: Random,
    /// The model's Hessian.
    curvature: f64,
}

impl<'a> Probes<'a> {
    /// Creates `count` probes. Without a `count`, it creates enough to find the relations between
    /// rows, and not only to check them.
    pub fn new(
        instance: &Quadratic<'a>,
        program: &Program,
        curvature: f64,
        count: Option<usize>,
    ) -> Self {
        let of_matrix = |register| (0..instance.agents()).map(move |agent| (register, agent));
        let rows: Vec<Row> = carried_matrices(program).into_iter().flat_map(of_matrix).collect();
        let count = count.unwrap_or(rows.len() + 16);
        Self {
            registers: blank_registers(program, instance.agents(), count),
            rows,
            mixer: instance.mixer(),
            random: Random::new(Address::new(0, Purpose::Solver)),
            curvature,
        }
    }

    /// Gives each path a start of its own, which its agents share.
    pub fn scatter_start(&mut self) {
        let x = &mut self.registers[0];
        let start = self.random.normals(x.columns());
        (0..x.rows()).for_each(|agent| x.row_mut(agent).copy_from_slice(start));
    }

    pub fn advance(&mut self, moves: &[Move]) {
        let Self { registers, mixer, random, curvature, .. } = self;
        play(moves, registers, mixer, |point, _, out| {
            for agent in 0..out.rows() {
                let row = out.row_mut(agent);
                row.copy_from_slice(random.normals(row.len()));
                point.iter().for_each(|point| add_scaled(row, *curvature, point.row(agent)));
            }
        });
    }
}

/// The subspace that a rule's state can reach, in which some rows are linear combinations of the
/// others.
#[derive(Debug, Default)]
pub struct Reach {
    /// Each dependent row, with the factors and rows whose sum it equals.
    relations: Vec<(Row, Vec<(f64, Row)>)>,
}

impl Reach {
    /// Finds the relations that the probes obey, by Gauss–Jordan elimination on a table with a line
    /// for each probe.
    pub fn of(probes: &Probes) -> Self {
        let values = |&(register, agent): &Row| probes.registers[register].row(agent);
        let largest = |row| values(row).iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let mut scales: Vec<f64> = probes.rows.iter().map(largest).collect();
        // What should be 0 may hold the rounding of its sources, which must not be magnified.
        let noise = 1e-14 * scales.iter().fold(f64::MIN_POSITIVE, |most, &scale| most.max(scale));
        let is_void: Vec<bool> = scales.iter().map(|&scale| scale < noise).collect();
        scales.iter_mut().for_each(|scale| *scale = scale.max(noise));
        let line = |probe: usize| -> Vec<f64> {
            probes.rows.iter().zip(&scales).map(|(row, scale)| values(row)[probe] / scale).collect()
        };
        let mut lines: Vec<Vec<f64>> = (0..probes.registers[0].columns()).map(line).collect();

        let mut pivots: Vec<usize> = Vec::new();
        let mut relations = Vec::new();
        for (column, &row) in probes.rows.iter().enumerate() {
            if is_void[column] {
                relations.push((row, Vec::new()));
                continue;
            }
            let size = |line: &usize| lines[*line][column].abs();
            let best = (pivots.len()..lines.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            if let Some(best) = best.filter(|line| size(line) > NEGLIGIBLE) {
                lines.swap(pivots.len(), best);
                eliminate(&mut lines, pivots.len(), column);
                pivots.push(column);
                continue;
            }
            let shares = lines.iter().map(|line| line[column]).zip(&pivots);
            let term = |(share, &pivot): (f64, &usize)| {
                (share * scales[column] / scales[pivot], probes.rows[pivot])
            };
            let terms = shares.filter(|(share, _)| share.abs() > 1e-13).map(term);
            relations.push((row, terms.collect()));
        }
        Self { relations }
    }

    pub fn holds_for(&self, probes: &Probes) -> bool {
        let value = |(register, agent): Row, probe| probes.registers[register].at(agent, probe);
        let largest = probes.rows.iter().map(|&row| value(row, 0).abs()).fold(0.0, f64::max);
        self.relations.iter().all(|(row, terms)| {
            (0..2).all(|probe| {
                let terms = terms.iter().map(|&(factor, other)| factor * value(other, probe));
                let size: f64 = terms.clone().map(f64::abs).sum();
                (value(*row, probe) - terms.sum::<f64>()).abs() <= 1e-8 * size + 1e-13 * largest
            })
        })
    }

    /// Puts deviations back into the subspace.
    pub fn restore(&self, registers: &mut [Matrix], spare: &mut Vec<f64>) {
        for ((register, agent), terms) in &self.relations {
            spare.clear();
            spare.resize(registers[*register].columns(), 0.0);
            for &(factor, (other, other_agent)) in terms {
                let values = registers[other].row(other_agent);
                spare.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
            }
            registers[*register].row_mut(*agent).copy_from_slice(spare);
        }
    }
}

/// Makes `column` 1 in the line `pivot`, and 0 in all others. Earlier columns are left alone.
fn eliminate(lines: &mut [Vec<f64>], pivot: usize, column: usize) {
    let mut pivot_line = std::mem::take(&mut lines[pivot]);
    let divisor = pivot_line[column];
    pivot_line[column..].iter_mut().for_each(|value| *value /= divisor);
    for line in lines.iter_mut().filter(|line| !line.is_empty()) {
        let factor = -line[column];
        add_scaled(&mut line[column..], factor, &pivot_line[column..]);
    }
    lines[pivot] = pivot_line;
}
