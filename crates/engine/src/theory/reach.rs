//! The sums that a rule conserves, such as that of y − g in gradient tracking.
//!
//! Only rounding moves these sums from 0, and what it adds never decays. They do not depend on the
//! Hessians, so they can be read off [`Probes`](super::probes::Probes).

use gradtrack_numeric::linear::{Matrix, add_scaled};

use super::probes::{ABOVE_ROUNDING, Row, Sample, largest};

/// A row is a combination of others if they leave less than this share of it unexplained.
const NEGLIGIBLE: f64 = 1e-10;

/// The subspace that a rule's state can reach, in which some rows are linear combinations of the
/// others. By default it is the whole space.
#[derive(Debug, Default)]
pub struct Reach {
    /// Each dependent row, with the factors and rows whose sum it equals.
    relations: Vec<(Row, Vec<(f64, Row)>)>,
}

impl Reach {
    /// Finds the relations that the sample obeys, by Gauss–Jordan elimination on a table with a
    /// line for each probe.
    pub fn of(sample: &Sample) -> Self {
        // What should be 0 may hold the rounding of its sources, which must not be magnified.
        let scale = |&row @ (register, _): &Row| {
            let least = ABOVE_ROUNDING * sample.rounding[register] / NEGLIGIBLE;
            largest(sample.values(row)).max(least).max(f64::MIN_POSITIVE)
        };
        let scales: Vec<f64> = sample.rows.iter().map(scale).collect();
        let line = |probe: usize| -> Vec<f64> {
            let rows = sample.rows.iter().zip(&scales);
            rows.map(|(&row, scale)| sample.values(row)[probe] / scale).collect()
        };
        let mut lines: Vec<Vec<f64>> = (0..sample.probes()).map(line).collect();

        let mut pivots: Vec<usize> = Vec::new();
        let mut relations = Vec::new();
        for (column, &row) in sample.rows.iter().enumerate() {
            if largest(sample.values(row)) <= NEGLIGIBLE * scales[column] {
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
                (share * scales[column] / scales[pivot], sample.rows[pivot])
            };
            let terms = shares.filter(|(share, _)| share.abs() > 1e-13).map(term);
            relations.push((row, terms.collect()));
        }
        Self { relations }
    }

    pub fn holds_for(&self, sample: &Sample) -> bool {
        let rounding = |(register, _): Row| ABOVE_ROUNDING * sample.rounding[register];
        self.relations.iter().all(|(row, terms)| {
            let carried_over = terms.iter().map(|&(factor, other)| factor.abs() * rounding(other));
            let slack = rounding(*row) + carried_over.sum::<f64>();
            (0..2).all(|probe| {
                let term = |&(factor, other): &(f64, Row)| factor * sample.values(other)[probe];
                let size: f64 = terms.iter().map(term).map(f64::abs).sum();
                let miss = sample.values(*row)[probe] - terms.iter().map(term).sum::<f64>();
                miss.is_finite() && miss.abs() <= 1e-8 * size + slack
            })
        })
    }

    pub fn is_everything(&self) -> bool {
        self.relations.is_empty()
    }

    /// Whether x is 0 for all of these `agents` everywhere in the subspace.
    pub fn excludes_x(&self, agents: usize) -> bool {
        let is_void_x =
            |((register, _), terms): &&(Row, Vec<_>)| *register == 0 && terms.is_empty();
        self.relations.iter().filter(is_void_x).count() == agents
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
