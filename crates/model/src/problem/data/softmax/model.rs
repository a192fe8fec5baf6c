//! Softmax regression on a data set as a problem: its gradients, its optimum and its curvature.

use std::iter::{once, repeat};

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, norm};
use gradtrack_numeric::random::Random;
use rayon::prelude::*;

use super::rows::{ClassRows, with_points};
use crate::agents::Agents;
use crate::problem::abilities::{LocalCosts, TestSet};
use crate::problem::data::holdings::Holdings;
use crate::problem::data::packed::Layout;
use crate::problem::data::{Instance, Penalty, Samples, multinomial_counts};
use crate::problem::frozen::is_drawn_as_counts;
use crate::problem::model::sample_each;
use crate::problem::{Curvature, FrozenWeights, Model, Problem, Workload};

/// A bound on the eigenvalues of diag(p) − p pᵀ.
const GREATEST_CURVATURE: f64 = 0.5;
/// A bound on the squared distance between a row's probabilities and the one-hot vector of its
/// class.
const GREATEST_SQUARED_SLOPE: f64 = 2.0;

/// A problem on a data set with the softmax loss, in which x has one block for each class.
pub struct Softmax {
    /// The training rows, ordered by agent.
    data: ClassRows,
    holdings: Holdings,
    penalty: Penalty,
    gradient_noise: f64,
    test_set: Option<ClassRows>,
    frozen_weights: FrozenWeights,
    optimum: Option<Vec<f64>>,
    optimal_value: Option<f64>,
    curvature: Curvature,
}

impl Softmax {
    pub fn new(instance: Instance, classes: usize, optimum: Option<Vec<f64>>) -> Self {
        let Instance { samples, shares, penalty, gradient_noise, test_set } = instance;
        let rows_by_agent = shares.iter().map(|share| share.len() as u64).collect();
        let frozen_weights =
            FrozenWeights::of_classes(rows_by_agent, samples.rows.values.len(), classes);
        let (data, holdings) =
            (ClassRows::new(samples.reordered(&shares.concat()), classes), Holdings::of(&shares));
        let of_agent = |agent| data.rows().greatest_gram_eigenvalue(holdings.range(agent));
        let largest: Vec<f64> = (0..shares.len()).into_par_iter().map(of_agent).collect();
        let largest = largest.into_iter().fold(0.0, f64::max);
        let mut problem = Self {
            curvature: penalty.curvature_beside(GREATEST_CURVATURE * holdings.row_weight * largest),
            test_set: test_set.map(|samples| ClassRows::new(samples, classes)),
            optimal_value: None,
            data,
            holdings,
            penalty,
            gradient_noise,
            frozen_weights,
            optimum,
        };
        problem.optimal_value = problem.optimum().map(|optimum| problem.value(optimum));
        problem
    }

    /// Writes F at each point of one plane.
    fn write_values(&self, plane: &[Aligned], out: &mut [f64]) {
        self.data.losses(plane, out);
        out.iter_mut()
            .zip(self.penalty.at_plane(plane))
            .for_each(|(value, penalty)| *value += penalty);
    }

    /// The memory that these rows take beyond [`Samples::peak_bytes`]. The solver keeps two sets of
    /// probabilities.
    pub fn further_bytes(samples: &Samples, classes: usize) -> f64 {
        Layout::further_bytes_for_classes(samples) + 16.0 * (samples.labels.len() * classes) as f64
    }

    fn gradient_norm(&self, x: &[f64]) -> f64 {
        let share = 1.0 / self.data.samples.labels.len() as f64;
        let add = |block: std::ops::Range<usize>, sum: &mut [f64]| {
            self.data.add_gradients(block.zip(repeat(share)), x, sum)
        };
        let mut gradient = self.data.samples.sum_over_rows(x.len(), add);
        self.penalty.add_gradient(1.0, x, &mut gradient);
        norm(&gradient)
    }
}

impl Problem for Softmax {
    fn agents(&self) -> usize {
        self.holdings.agents()
    }

    fn dimension(&self) -> usize {
        self.data.dimension()
    }

    fn optimum(&self) -> Option<&[f64]> {
        self.optimum.as_deref()
    }

    fn value(&self, x: &[f64]) -> f64 {
        let plane: Vec<_> = x.iter().map(|&value| Aligned([value; LANES])).collect();
        let mut value = [0.0];
        self.write_values(&plane, &mut value);
        value[0]
    }

    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        self.gradients(agent, x, out);
    }

    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let (rows, weight) = (self.holdings.range(agent), self.holdings.sample_weights[agent]);
        if self.frozen_weights.is_in_bulk(agent, count) {
            let counts = multinomial_counts(rows.len(), count, random);
            self.data.add_gradients(
                counts.map(|(row, times)| (rows.start + row, weight * times as f64)),
                x,
                sum,
            );
        } else {
            self.data.add_gradients(
                (0..count).map(|_| (rows.start + random.index(rows.len()), weight)),
                x,
                sum,
            );
        }
        self.penalty.add_gradient(count as f64, x, sum);
    }

    fn rows(&self, agent: usize) -> Option<usize> {
        Some(self.holdings.range(agent).len())
    }

    fn row_gradient(&self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        self.penalty.write_gradient(x, out);
        let row = self.holdings.range(agent).start + row;
        self.data.add_gradients(once((row, self.holdings.sample_weights[agent])), x, out);
    }
}

impl LocalCosts for Softmax {
    fn local_value(&self, agent: usize, x: &[f64]) -> f64 {
        self.holdings.row_weight * self.data.loss_at(self.holdings.range(agent), x)
            + self.penalty.at(x)
    }
}

impl Model for Softmax {
    fn gains_by_sharing(&self, runs: usize) -> bool {
        runs > 1 && !self.data.are_points_too_wide()
    }

    /// Only exact gradients share their pass. A point is as long as a row for each class, so
    /// copying the points into planes would take longer than a batch does.
    fn gradients(&self, agent: usize, points: &[f64], out: &mut [f64]) {
        self.penalty.write_gradient(points, out);
        let weighted = self.holdings.range(agent).zip(repeat(self.holdings.row_weight));
        self.data.add_gradients_at_several(weighted, points, out);
    }

    fn sample_all(
        &self,
        agents: Agents,
        x: &Matrix,
        count: u64,
        random: &mut Random,
        out: &mut Matrix,
    ) -> Result<()> {
        if is_drawn_as_counts(count, self.holdings.fewest_rows) {
            return sample_each(self, agents, x, count, random, out);
        }
        let (count, d) = (count as usize, self.dimension());
        self.holdings.draw_for_all(
            agents,
            count,
            2 * self.data.row_work(),
            random,
            (x, out),
            |first, drawn, x, out| {
                let weight_at = |place| self.holdings.sample_weights[agents.at(place)];
                let batches = drawn.chunks(count).zip((first..agents.count()).map(weight_at));
                for ((x, out), (drawn, weight)) in x.chunks(d).zip(out.chunks_mut(d)).zip(batches) {
                    self.penalty.write_gradient(x, out);
                    self.data.add_gradients(
                        drawn.iter().copied().zip(repeat(weight / count as f64)),
                        x,
                        out,
                    );
                }
            },
        );
        Ok(())
    }

    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let Samples { rows, labels, .. } = &self.data.samples;
        let per_sample = self.data.row_work() as u64 / 3;
        let own_rows = self.holdings.range(0).len() as u64;
        let scored_rows =
            labels.len() + self.test_set.as_ref().map_or(0, |test| 2 * test.samples.labels.len());
        Workload {
            is_guess: false,
            per_batch: 8 + self.dimension() as u64 / 2,
            per_sample,
            dearest_batch: 8 * own_rows,
            exact_gradient: own_rows * per_sample,
            scoring: scored_rows as u64 * per_sample / 2,
            bytes: (Samples::peak_bytes(labels.len(), self.dimension(), rows.values.len())
                + Self::further_bytes(&self.data.samples, self.data.classes))
                as u64,
        }
    }

    fn score(&self, points: &[Aligned], _: &mut Vec<Aligned>, scores: &mut [f64]) -> Result<()> {
        self.write_values(points, scores);
        scores.iter_mut().for_each(|value| *value -= self.optimal_value.unwrap_or(0.0));
        Ok(())
    }

    fn values(&self, points: &[Aligned], values: &mut [f64]) -> Result<()> {
        self.write_values(points, values);
        Ok(())
    }

    fn local_costs(&self) -> Option<&dyn LocalCosts> {
        Some(self)
    }

    fn gradient_norms(
        &self,
        points: &[Aligned],
        _: &mut Vec<Aligned>,
        scores: &mut [f64],
    ) -> Result<()> {
        with_points(points, scores.len(), |points| {
            scores
                .iter_mut()
                .zip(points.chunks(self.dimension()))
                .for_each(|(score, x)| *score = self.gradient_norm(x));
        });
        Ok(())
    }

    fn optimal_value(&self) -> Option<f64> {
        self.optimal_value
    }

    fn curvature(&self) -> Option<Curvature> {
        Some(self.curvature)
    }

    fn l1(&self) -> f64 {
        self.penalty.l1
    }

    fn variance_bound(&self) -> Option<f64> {
        Some(GREATEST_SQUARED_SLOPE * self.holdings.greatest_mean_square(&self.data.samples))
    }

    fn gradient_noise(&self) -> f64 {
        self.gradient_noise
    }

    fn test_set(&self) -> Option<&dyn TestSet> {
        self.test_set.as_ref().map(|rows| rows as &dyn TestSet)
    }
}
