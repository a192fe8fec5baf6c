//! A data set as a problem: its gradients, its optimum and its curvature.

use std::ops::Range;
use std::sync::OnceLock;

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, eigenvalue_range, product};
use gradtrack_numeric::random::Random;
use rayon::prelude::*;

use super::gram::{NormalEquations, gram, row_products};
use super::local_losses::losses_at;
use super::packed::Layout;
use super::several::least_on_binary_rows;
use super::shared_rows::SharedRows;
use super::test_rows::TestRows;
use super::{Instance, Loss, Penalty, Samples, scoring};
use crate::agents::Agents;
use crate::problem::abilities::{LocalCosts, QuadraticCost, SparseRows, TestSet};
use crate::problem::frozen::{DataShape, is_drawn_as_counts};
use crate::problem::model::{HeldRow, MOST_POINTS, sample_each};
use crate::problem::quadratic_form::half_quadratic_forms;
use crate::problem::{Curvature, FrozenWeights, Model, Problem, Workload};

/// The largest dimension at which the agents' Hessians are formed.
const DENSE_DIMENSION: usize = 256;
/// Beyond that dimension, the Hessian of F is still formed for scoring if forming it takes no more
/// than this many multiplications.
const CHEAP_HESSIAN: u64 = 1 << 32;
/// Past this dimension, more than eight points waiting to be scored would take too much memory.
const WIDE_SCORING_DIMENSION: usize = 1 << 16;

/// A problem on a data set, whose loss `L` depends on one prediction for each row.
pub struct DataProblem<L> {
    data: SharedRows<L>,
    frozen_weights: FrozenWeights,
    optimum: Option<Vec<f64>>,
    optimal_value: f64,
    curvature: Curvature,
    /// The Hessian of F, where it is constant and cheaper than a pass over the rows.
    hessian: Option<Matrix>,
    /// Each agent's normal equations, which its first exact gradient makes. It is empty unless they
    /// are quicker than the rows.
    normal_equations: Vec<OnceLock<NormalEquations>>,
    gradient_noise: f64,
    test_set: Option<TestRows<L>>,
}

fn is_quadratic<L: Loss>(penalty: Penalty) -> bool {
    L::IS_QUADRATIC && penalty.nonconvex == 0.0 && penalty.l1 == 0.0
}

impl<L: Loss> DataProblem<L> {
    pub fn new(instance: Instance, loss: L, optimum: Option<Vec<f64>>) -> Self {
        let Instance { samples, shares, penalty, gradient_noise, test_set } = instance;
        let are_signs = |samples: &Samples| samples.labels.iter().all(|label| label.abs() == 1.0);
        let test_set =
            test_set.map(|test| TestRows::new(are_signs(&samples) && are_signs(&test), test, loss));
        let frozen_weights = FrozenWeights::of_data(DataShape {
            rows_by_agent: shares.iter().map(|share| share.len() as u64).collect(),
            features: samples.features,
            stored_values: samples.rows.values.len(),
            is_quadratic: is_quadratic::<L>(penalty),
            has_optimum: optimum.is_some(),
        });
        let has_equations = L::IS_QUADRATIC && NormalEquations::pay(&samples, shares.len());
        let mut problem = Self {
            normal_equations: shares
                .iter()
                .filter(|_| has_equations)
                .map(|_| OnceLock::new())
                .collect(),
            gradient_noise,
            test_set,
            data: SharedRows::new(samples, &shares, loss, penalty),
            frozen_weights,
            optimum,
            optimal_value: 0.0,
            curvature: Curvature::default(),
            hessian: None,
        };
        problem.optimal_value = problem.optimum().map_or(0.0, |optimum| problem.value(optimum));
        let agents = (0..shares.len()).into_par_iter();
        let ranges: Vec<_> = agents.map(|agent| problem.local_curvature(agent)).collect();
        problem.curvature = ranges
            .into_iter()
            .fold(Curvature { convexity: f64::MAX, smoothness: 0.0 }, Curvature::covering);
        let samples = &problem.data.samples;
        let (d, values) = (samples.features, samples.rows.values.len());
        let is_affordable = d <= DENSE_DIMENSION || d as u64 * values as u64 <= CHEAP_HESSIAN;
        if is_quadratic::<L>(penalty) && is_affordable && d * d <= 2 * values {
            let rows = samples.labels.len();
            problem.hessian = Some(problem.hessian_of(0..rows, 1.0 / rows as f64));
        }
        problem
    }

    fn forms_hessians(&self) -> bool {
        is_quadratic::<L>(self.data.penalty) && self.dimension() <= DENSE_DIMENSION
    }

    fn hessian_of(&self, rows: Range<usize>, weight: f64) -> Matrix {
        let mut hessian = gram(&self.data.samples, rows, weight);
        (0..hessian.rows()).for_each(|j| hessian.row_mut(j)[j] += self.data.penalty.l2);
        hessian
    }

    fn local_curvature(&self, agent: usize) -> Curvature {
        let SharedRows { samples, holdings, penalty, .. } = &self.data;
        let (rows, weight) = (holdings.range(agent), holdings.row_weight);
        if !self.forms_hessians() {
            let largest = self.data.rows().greatest_gram_eigenvalue(rows);
            return penalty.curvature_beside(L::GREATEST_CURVATURE * weight * largest);
        }
        if rows.len() < self.dimension() {
            let (_, largest) = eigenvalue_range(&row_products(samples, rows, weight));
            return penalty.curvature_beside(largest);
        }
        let (least, greatest) = eigenvalue_range(&self.hessian_of(rows, weight));
        Curvature { convexity: least.max(penalty.l2), smoothness: greatest }
    }
}

impl<L: Loss> Problem for DataProblem<L> {
    fn agents(&self) -> usize {
        self.data.holdings.agents()
    }

    fn dimension(&self) -> usize {
        self.data.samples.features
    }

    fn optimum(&self) -> Option<&[f64]> {
        self.optimum.as_deref()
    }

    fn value(&self, x: &[f64]) -> f64 {
        let points: Vec<_> = x.iter().map(|&value| Aligned([value; LANES])).collect();
        let mut value = [0.0];
        scoring::values(&self.data, &points, &mut value);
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
        if self.frozen_weights.is_in_bulk(agent, count) {
            self.data.add_counted_rows(agent, x, count, random, sum);
        } else {
            self.data.add_drawn_rows(agent, x, count, random, sum);
        }
        self.data.penalty.add_gradient(count as f64, x, sum);
    }

    fn rows(&self, agent: usize) -> Option<usize> {
        Some(self.data.holdings.range(agent).len())
    }

    fn row_gradient(&self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        let (row, weight) =
            (self.data.holdings.range(agent).start + row, self.data.holdings.sample_weights[agent]);
        self.data.write_one_each(&[row], &[weight], x, out);
    }
}

impl<L: Loss> Model for DataProblem<L> {
    fn shares_rows(&self) -> bool {
        true
    }

    fn gains_by_sharing(&self, runs: usize) -> bool {
        match self.data.layout {
            // These rows stay in the cache anyway, so only a plane gains anything.
            Layout::Binary(_) => runs.min(LANES) >= least_on_binary_rows(&self.data.samples),
            _ => runs > 1,
        }
    }

    fn fetch_samples(&self, agents: Agents, count: u64, random: &mut Random) {
        self.data.fetch_batches(agents, count, random);
    }

    fn sample_all(
        &self,
        agents: Agents,
        x: &Matrix,
        count: u64,
        random: &mut Random,
        out: &mut Matrix,
    ) -> Result<()> {
        if is_drawn_as_counts(count, self.data.holdings.fewest_rows) {
            return sample_each(self, agents, x, count, random, out);
        }
        self.data.write_batches(agents, x, count as usize, random, out);
        Ok(())
    }

    fn row_gradients(&self, rows: &[HeldRow], x: &Matrix, out: &mut [f64]) -> Result<()> {
        self.data.write_held(rows, x, out);
        Ok(())
    }

    fn gradients(&self, agent: usize, points: &[f64], out: &mut [f64]) {
        let (rows, weight) = (self.data.holdings.range(agent), self.data.holdings.row_weight);
        if let Some(equations) = self.normal_equations.get(agent) {
            let equations =
                equations.get_or_init(|| NormalEquations::of(&self.data.samples, rows, weight));
            equations.write_gradients(points, out);
            self.data.penalty.add_gradient(1.0, points, out);
        } else {
            self.data.penalty.write_gradient(points, out);
            self.data.add_gradients(rows.zip(std::iter::repeat(weight)), points, out);
        }
    }

    fn sparse_rows(&self) -> Option<&dyn SparseRows> {
        let SharedRows { layout, penalty, .. } = &self.data;
        let is_all_sparse = penalty.nonconvex == 0.0 && self.gradient_noise == 0.0;
        (matches!(layout, Layout::Sparse(_)) && is_all_sparse).then_some(&self.data)
    }

    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let rows = self.data.samples.labels.len();
        let values = self.data.samples.rows.values.len();
        let per_row = (values / rows + 8) as u64;
        let per_sample = match self.data.layout {
            Layout::Sparse(_) => 4 * per_row,
            _ => 8 + self.dimension() as u64 / 3,
        };
        let own_rows = self.data.holdings.range(0).len() as u64;
        let samples = &self.data.samples;
        let on_rows = match (&self.optimum, &self.data.odds) {
            (Some(_), Some(odds)) => odds.work(samples),
            (Some(_), None) => samples.scoring_work(),
            (None, _) => samples.scoring_work() + 4 * values,
        };
        let scored = self.hessian.as_ref().map_or(on_rows, |hessian| hessian.values().len())
            + self.test_set.as_ref().map_or(0, TestRows::work);
        Workload {
            is_guess: false,
            per_batch: 8 + self.dimension() as u64 / 2,
            per_sample,
            bytes: Samples::peak_bytes(rows, self.dimension(), values) as u64,
            dearest_batch: 8 * own_rows,
            exact_gradient: match self.normal_equations[..] {
                [] => own_rows * per_sample,
                _ => self.dimension().pow(2) as u64 / 8,
            },
            scoring: (scored / (3 * LANES)) as u64,
        }
    }

    fn score(
        &self,
        points: &[Aligned],
        spare: &mut Vec<Aligned>,
        scores: &mut [f64],
    ) -> Result<()> {
        if let (Some(centre), Some(matrix)) = (&self.optimum, &self.hessian) {
            half_quadratic_forms(matrix, centre, points, spare, scores);
        } else {
            scoring::values(&self.data, points, scores);
            scores.iter_mut().for_each(|value| *value -= self.optimal_value);
        }
        Ok(())
    }

    fn gradient_norms(
        &self,
        points: &[Aligned],
        spare: &mut Vec<Aligned>,
        norms: &mut [f64],
    ) -> Result<()> {
        scoring::gradient_norms(&self.data, points, spare, norms);
        Ok(())
    }

    fn values(&self, points: &[Aligned], values: &mut [f64]) -> Result<()> {
        scoring::values(&self.data, points, values);
        Ok(())
    }

    fn local_costs(&self) -> Option<&dyn LocalCosts> {
        Some(self)
    }

    fn points_at_once(&self) -> usize {
        let reads_rows = self.optimum.is_none() || self.hessian.is_none();
        if reads_rows && self.dimension() <= WIDE_SCORING_DIMENSION { MOST_POINTS } else { LANES }
    }

    fn curvature(&self) -> Option<Curvature> {
        Some(self.curvature)
    }

    fn l1(&self) -> f64 {
        self.data.penalty.l1
    }

    fn as_quadratic(&self) -> Option<&dyn QuadraticCost> {
        self.forms_hessians().then_some(self)
    }

    fn variance_bound(&self) -> Option<f64> {
        let slope = self.data.loss.greatest_slope()?;
        Some(slope * slope * self.data.holdings.greatest_mean_square(&self.data.samples))
    }

    fn gradient_noise(&self) -> f64 {
        self.gradient_noise
    }

    fn test_set(&self) -> Option<&dyn TestSet> {
        self.test_set.as_ref().map(|rows| rows as &dyn TestSet)
    }
}

impl<L: Loss> LocalCosts for DataProblem<L> {
    fn local_value(&self, agent: usize, x: &[f64]) -> f64 {
        let mut value = [0.0];
        self.local_values(agent, x, &mut value);
        value[0]
    }

    fn local_values(&self, agent: usize, points: &[f64], values: &mut [f64]) {
        let SharedRows { holdings, penalty, .. } = &self.data;
        losses_at(&self.data, holdings.range(agent), points, values);
        for (value, x) in values.iter_mut().zip(points.chunks(self.dimension())) {
            *value = holdings.row_weight * *value + penalty.at(x);
        }
    }
}

impl<L: Loss> QuadraticCost for DataProblem<L> {
    fn hessian(&self, agent: usize) -> Matrix {
        self.hessian_of(self.data.holdings.range(agent), self.data.holdings.row_weight)
    }

    /// The covariance is the mean product of a row's two gradients, less the product of their
    /// means. The penalty is the same in every sample, so it is left out of both.
    fn noise(&self, agent: usize, cross: &Matrix, means: Option<[&[f64]; 2]>) -> Matrix {
        let Samples { rows, labels, features: d, .. } = &self.data.samples;
        let weight = self.data.holdings.row_weight;
        let (mut products, mut gram) = (Matrix::zeros(*d, *d), Matrix::zeros(*d, *d));
        let (mut first_gradient, mut second_gradient) = (vec![0.0; *d], vec![0.0; *d]);
        for row in self.data.holdings.range(agent) {
            let residual = |mean| rows.row_dot(row, mean) - labels[row];
            let [first_residual, second_residual] =
                means.map_or([0.0; 2], |means| means.map(residual));
            let spread =
                rows.entries_of(row).map(|(a, value)| value * rows.row_dot(row, cross.row(a)));
            let level = spread.sum::<f64>() + first_residual * second_residual;
            let factor = weight * self.data.holdings.sample_weights[agent] * level;
            for (a, value) in rows.entries_of(row) {
                rows.add_row(row, factor * value, products.row_mut(a));
                rows.add_row(row, weight * value, gram.row_mut(a));
            }
            rows.add_row(row, weight * first_residual, &mut first_gradient);
            rows.add_row(row, weight * second_residual, &mut second_gradient);
        }
        let of_spread = product(&gram, &product(cross, &gram));
        let of_means = |a: usize, b: usize| first_gradient[a] * second_gradient[b];
        Matrix::from_fn(*d, *d, |a, b| products.at(a, b) - of_spread.at(a, b) - of_means(a, b))
    }
}
