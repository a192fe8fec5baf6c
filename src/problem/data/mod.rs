//! Logistic and ridge regression on a data set.
//!
//! With m rows in all, fᵢ = (n/m) Σ (loss over the rows of i) + penalty, so that F is the pooled
//! objective however the rows are split.

mod loss;
mod packed;
mod passes;
mod samples;
mod scoring;
mod solver;
mod split;

pub use loss::{Loss, Penalty};
pub use samples::{Samples, Scale};
pub use split::Split;

use std::ops::Range;

use rayon::prelude::*;

use self::packed::Layout;
use super::regression::HalfQuadraticForm;
use super::{Model, Problem};
use crate::input::Notices;
use crate::kernel::{Aligned, Kernel, LANES};
use crate::linear::{Matrix, dot, eigenvalue_range, extreme_eigenvalues};
use crate::random::Random;

/// A batch of more than this many times an agent's rows is drawn as counts of rows.
pub const BULK_PASSES: u64 = 8;
/// The largest dimension at which Hessians are formed.
const DENSE_DIMENSION: usize = 256;

pub struct DataProblem {
    /// Ordered by agent.
    samples: Samples,
    layout: Layout,
    /// Agent `i` has the rows from `bounds[i]` up to `bounds[i + 1]`.
    bounds: Vec<usize>,
    loss: Loss,
    penalty: Penalty,
    optimum: Option<Vec<f64>>,
    optimal_value: f64,
    curvature: (f64, f64),
    /// The Hessian of F, where it is constant and cheaper than a pass over the rows.
    hessian: Option<Matrix>,
}

impl DataProblem {
    pub fn new(
        samples: &Samples,
        shares: &[Vec<usize>],
        loss: Loss,
        penalty: Penalty,
        notices: &mut Notices,
    ) -> Self {
        let ends = shares
            .iter()
            .scan(0, |end, share| Some(*end + share.len()).inspect(|next| *end = *next));
        let ordered = samples.select(&shares.concat());
        let mut problem = Self {
            layout: Layout::of(&ordered),
            samples: ordered,
            bounds: std::iter::once(0).chain(ends).collect(),
            loss,
            penalty,
            // Solved in the file's order, so that x* has the same bits for every split.
            optimum: solver::find_optimum(samples, loss, penalty, notices),
            optimal_value: 0.0,
            curvature: (0.0, 0.0),
            hessian: None,
        };
        problem.optimal_value = problem.optimum().map_or(0.0, |optimum| problem.value(optimum));
        let ranges: Vec<_> =
            (0..shares.len()).into_par_iter().map(|agent| problem.local_curvature(agent)).collect();
        problem.curvature =
            ranges.into_iter().fold((f64::MAX, 0.0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
        if problem.is_quadratic() && samples.features.pow(2) <= 2 * samples.rows.values.len() {
            problem.hessian = Some(
                problem.hessian_of(0..samples.labels.len(), 1.0 / samples.labels.len() as f64),
            );
        }
        problem
    }

    fn range(&self, agent: usize) -> Range<usize> {
        self.bounds[agent]..self.bounds[agent + 1]
    }

    /// n/m: the weight of one row in fᵢ.
    fn row_weight(&self) -> f64 {
        self.agents() as f64 / self.samples.labels.len() as f64
    }

    /// What makes one uniformly drawn row an unbiased sample of fᵢ.
    fn sample_weight(&self, agent: usize) -> f64 {
        self.row_weight() * self.range(agent).len() as f64
    }

    fn is_quadratic(&self) -> bool {
        let is_plain = self.penalty.nonconvex == 0.0 && self.penalty.l1 == 0.0;
        self.loss == Loss::Ridge && is_plain && self.samples.features <= DENSE_DIMENSION
    }

    fn hessian_of(&self, rows: Range<usize>, weight: f64) -> Matrix {
        let mut hessian = Matrix::identity(self.samples.features);
        hessian.scale(self.penalty.l2);
        for row in rows {
            for (column, value) in self.samples.rows.entries_of(row) {
                self.samples.rows.add_row(row, weight * value, hessian.row_mut(column));
            }
        }
        hessian
    }

    fn local_curvature(&self, agent: usize) -> (f64, f64) {
        if self.is_quadratic() {
            let (least, greatest) =
                eigenvalue_range(&self.hessian_of(self.range(agent), self.row_weight()));
            return (least.max(self.penalty.l2), greatest);
        }
        let rows = &self.samples.rows;
        let gram = extreme_eigenvalues(
            self.samples.features,
            self.samples.affordable_passes(),
            |x, out| {
                out.fill(0.0);
                self.range(agent).for_each(|row| rows.add_row(row, rows.row_dot(row, x), out));
            },
        );
        let Penalty { l2, nonconvex, .. } = self.penalty;
        (
            l2 - nonconvex / 2.0,
            self.loss.greatest_curvature() * self.row_weight() * gram.greatest
                + l2
                + 2.0 * nonconvex,
        )
    }

    fn add_rows(&self, rows: impl Iterator<Item = (usize, f64)>, x: &[f64], sum: &mut [f64]) {
        Kernel::active().run(passes::AddGradients { problem: self, rows, x, sum });
    }
}

/// How often each of `rows` equally likely rows comes up in `draws` draws, leaving out zeros.
pub fn multinomial_counts(
    rows: usize,
    mut draws: u64,
    random: &mut Random,
) -> impl Iterator<Item = (usize, u64)> {
    let counts = (0..rows).map(move |row| {
        let times = random.binomial(draws, 1.0 / (rows - row) as f64);
        draws -= times;
        (row, times)
    });
    counts.filter(|&(_, times)| times > 0)
}

impl Problem for DataProblem {
    fn agents(&self) -> usize {
        self.bounds.len() - 1
    }

    fn dimension(&self) -> usize {
        self.samples.features
    }

    fn optimum(&self) -> Option<&[f64]> {
        self.optimum.as_deref()
    }

    fn value(&self, x: &[f64]) -> f64 {
        let points: Vec<_> = x.iter().map(|&value| Aligned([value; LANES])).collect();
        Kernel::active().run(scoring::Values { problem: self, points: &points })[0]
    }

    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.add_rows(self.range(agent).zip(std::iter::repeat(self.row_weight())), x, out);
        self.penalty.add_gradient(1.0, x, out);
    }

    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let (rows, weight) = (self.range(agent), self.sample_weight(agent));
        if self.draws_in_bulk(agent, count) {
            let counts = multinomial_counts(rows.len(), count, random);
            self.add_rows(
                counts.map(|(row, times)| (rows.start + row, weight * times as f64)),
                x,
                sum,
            );
        } else {
            // Drawn ahead in a loop of their own, where the generator stays in registers.
            let mut drawn = [0; 64];
            for done in (0..count).step_by(drawn.len()) {
                let drawn = &mut drawn[..(count - done).min(64) as usize];
                random.fill_indices(rows.len(), drawn);

                self.add_rows(drawn.iter().map(|row| (rows.start + row, weight)), x, sum);
            }
        }
        self.penalty.add_gradient(count as f64, x, sum);
    }

    fn rows(&self, agent: usize) -> Option<usize> {
        Some(self.range(agent).len())
    }

    fn row_gradient(&self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.add_rows(
            std::iter::once((self.bounds[agent] + row, self.sample_weight(agent))),
            x,
            out,
        );
        self.penalty.add_gradient(1.0, x, out);
    }
}

impl Model for DataProblem {
    fn sample_all(&self, x: &Matrix, count: u64, random: &mut Random, out: &mut Matrix) {
        if count > 1 {
            return super::sample_each(self, x, count, random, out);
        }
        Kernel::active().run(passes::OneRowEach { problem: self, x, random, out });
    }

    fn draws_in_bulk(&self, agent: usize, count: u64) -> bool {
        count > BULK_PASSES * self.range(agent).len() as u64
    }

    fn work(&self, agent: usize, count: u64) -> u64 {
        let per_row = self.samples.rows.values.len() / self.samples.labels.len() + 8;
        count.min(BULK_PASSES * self.range(agent).len() as u64) * per_row as u64
    }

    fn scoring_work(&self) -> u64 {
        let passes = if self.optimum.is_some() { 1 } else { 2 };
        let on_rows = passes * self.samples.rows.values.len() + 16 * self.samples.labels.len();
        (self.hessian.as_ref().map_or(on_rows, |hessian| hessian.values().len()) / (2 * LANES))
            as u64
    }

    fn score(&self, points: &[Aligned], _used: usize, spare: &mut Vec<Aligned>) -> [f64; LANES] {
        let kernel = Kernel::active();
        match (&self.optimum, &self.hessian) {
            (Some(centre), Some(matrix)) => {
                kernel.run(HalfQuadraticForm { matrix, centre, points })
            }
            (Some(_), None) => kernel
                .run(scoring::Values { problem: self, points })
                .map(|value| value - self.optimal_value),
            (None, _) => {
                kernel.run(scoring::GradientNorms { problem: self, points, gradients: spare })
            }
        }
    }

    fn curvature(&self) -> Option<(f64, f64)> {
        Some(self.curvature)
    }

    fn l1(&self) -> f64 {
        self.penalty.l1
    }

    fn hessians(&self) -> Option<Vec<Matrix>> {
        self.is_quadratic().then(|| {
            (0..self.agents())
                .map(|agent| self.hessian_of(self.range(agent), self.row_weight()))
                .collect()
        })
    }

    /// The logistic loss has a slope of at most 1.
    fn variance_bound(&self) -> Option<f64> {
        let bound = |agent| {
            let squares = self
                .range(agent)
                .map(|row| self.samples.rows.row(row).1)
                .map(|values| dot(values, values));
            self.sample_weight(agent) * self.row_weight() * squares.sum::<f64>()
        };
        (self.loss == Loss::Logistic).then(|| (0..self.agents()).map(bound).fold(0.0, f64::max))
    }
}
