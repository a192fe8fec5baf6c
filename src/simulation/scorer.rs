//! The metrics of one path at its recorded iterations.

use crate::algorithm::State;
use crate::kernel::{Aligned, LANES, with_small_size};
use crate::linear::{Matrix, distance_squared};
use crate::problem::Model;

/// A place in a [`Scores`]. Metrics that a run lacks stay 0.
#[derive(Clone, Copy)]
pub enum Metric {
    Error,
    Optimality,
    Consensus,
    Tracking,
    /// F(x̄) − F*, or ‖∇F(x̄)‖ if there is no x*.
    Objective,
}

pub type Scores = [f64; 5];

/// An error this many times its start (or 1) is divergence.
const DIVERGED: f64 = 1e12;
/// Past this a metric counts as infinite, since its square would soon be.
const HUGE: f64 = 1e140;

pub struct Scorer<'a> {
    problem: &'a dyn Model,
    curve: Vec<Scores>,
    diverged: bool,
    mean: Vec<f64>,
    /// x̄ of the last rows of `curve`, one a lane. The objective is the one metric that reads the
    /// whole problem, so it is scored for eight iterations at once.
    waiting: Vec<Aligned>,
    waiting_count: usize,
    spare: Vec<Aligned>,
}

impl<'a> Scorer<'a> {
    /// Goes on from `curve`, with room for `length` rows in all.
    pub fn new(problem: &'a dyn Model, mut curve: Vec<Scores>, length: usize) -> Self {
        curve.reserve(length.saturating_sub(curve.len()));
        let (mean, waiting) =
            (vec![0.0; problem.dimension()], vec![Aligned::default(); problem.dimension()]);
        Self { problem, curve, diverged: false, mean, waiting, waiting_count: 0, spare: Vec::new() }
    }

    /// The rows recorded so far, none of them diverged.
    pub fn recorded(&self) -> usize {
        self.curve.len()
    }

    pub fn has_diverged(&self) -> bool {
        self.diverged
    }

    pub fn record(&mut self, state: &State) {
        let tracking =
            if state.has_tracker { spread(&state.parts[1], &mut self.mean) } else { 0.0 };
        let consensus = spread(&state.parts[0], &mut self.mean);
        let optimality =
            self.problem.optimum().map_or(0.0, |optimum| distance_squared(&self.mean, optimum));
        let scores = [
            (optimality + consensus).sqrt(),
            optimality.sqrt(),
            consensus.sqrt(),
            tracking.sqrt(),
            0.0,
        ];
        if !self.is_sane(self.curve.len(), &scores) {
            self.diverged = true;
            return;
        }
        self.curve.push(scores);
        self.waiting
            .iter_mut()
            .zip(&self.mean)
            .for_each(|(lanes, &value)| lanes.0[self.waiting_count] = value);
        self.waiting_count += 1;
        if self.waiting_count == LANES {
            self.curve();
        }
    }

    /// The curve so far, with every objective scored.
    pub fn curve(&mut self) -> &[Scores] {
        let first = self.curve.len() - self.waiting_count;
        if self.waiting_count > 0 {
            let objectives = self.problem.score(
                &self.waiting,
                std::mem::take(&mut self.waiting_count),
                &mut self.spare,
            );
            // Rounding can put F a hair below F*.
            self.curve[first..].iter_mut().zip(objectives).for_each(|(scores, value)| {
                scores[Metric::Objective as usize] = if value < 0.0 { 0.0 } else { value }
            });
        }
        if let Some(row) =
            (first..self.curve.len()).find(|&row| !self.is_sane(row, &self.curve[row]))
        {
            self.curve.truncate(row);
            self.diverged = true;
        }
        &self.curve
    }

    fn is_sane(&self, row: usize, scores: &Scores) -> bool {
        let size = |scores: &Scores| match self.problem.optimum() {
            Some(_) => scores[Metric::Error as usize],
            None => scores[Metric::Objective as usize],
        };
        scores.iter().all(|&value| value < HUGE)
            && (row == 0 || size(scores) <= DIVERGED * size(&self.curve[0]).max(1.0))
    }
}

/// Writes the mean row to `mean`, and returns the squared distance of all rows from it.
fn spread(matrix: &Matrix, mean: &mut [f64]) -> f64 {
    fn short<const D: usize>(values: &[f64], mean: &mut [f64]) -> f64 {
        let mut in_registers = [0.0; D];
        let spread = any(values, &mut in_registers);
        mean.copy_from_slice(&in_registers);
        spread
    }
    // Measured from the first row, equal rows give exactly their value and a spread of 0.
    #[inline(always)]
    fn any(values: &[f64], mean: &mut [f64]) -> f64 {
        let (first, rest) = values.split_at(mean.len());
        mean.fill(0.0);
        for row in rest.chunks_exact(first.len()) {
            mean.iter_mut()
                .zip(row.iter().zip(first))
                .for_each(|(sum, (value, first))| *sum += value - first);
        }
        let share = first.len() as f64 / values.len() as f64;
        mean.iter_mut().zip(first).for_each(|(mean, first)| *mean = first + share * *mean);
        values.chunks_exact(first.len()).map(|row| distance_squared(row, mean)).sum()
    }
    with_small_size!(mean.len(), short(matrix.values(), mean), any(matrix.values(), mean))
}
