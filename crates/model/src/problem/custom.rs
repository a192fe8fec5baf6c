//! A user's problem, scored through the public trait alone.

use std::sync::Arc;

use gradtrack_base::error::Result;
use gradtrack_input::config::digest;
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::model::at_each_point;
use super::{FrozenWeights, Model, Problem, Workload, gradients_at};

/// A user's [`Problem`], checked and wrapped as a [`Model`].
pub struct Custom {
    problem: Arc<dyn Problem>,
    optimal_value: Option<f64>,
    frozen_weights: FrozenWeights,
}

impl Custom {
    pub fn new(problem: Arc<dyn Problem>) -> Result<Self, String> {
        let dimension = problem.dimension();
        let is_point = |x: &[f64]| x.len() == dimension && x.iter().all(|value| value.is_finite());
        if dimension == 0 || !problem.optimum().is_none_or(is_point) {
            return Err(format!(
                "its dimension is {dimension}; that must be positive, and the optimum as many \
                 finite numbers"
            ));
        }
        let rows: Vec<_> = (0..problem.agents()).map(|agent| problem.rows(agent)).collect();
        if rows.contains(&Some(0)) || (rows.contains(&None) && rows.iter().any(Option::is_some)) {
            return Err(
                "either every agent has at least one row, or `rows` is `None` for all".into()
            );
        }
        let optimal_value = problem.optimum().map(|optimum| problem.value(optimum));
        if optimal_value.is_some_and(|value| !value.is_finite()) {
            return Err("its value at the optimum must be finite".into());
        }
        let frozen_weights = FrozenWeights::of_stream(dimension, false);
        Ok(Self { problem, optimal_value, frozen_weights })
    }

    /// A digest by which stored results recognise this problem. Its code cannot be hashed, so the
    /// digest is of its answers at a fixed point.
    pub fn contents(&self) -> String {
        let random = |seed| Random::new(Address::new(seed, Purpose::Problem));
        let probe = random(0).normals(self.dimension()).to_vec();
        let mut answers = gradients_at(self, &Matrix::from_values(1, probe.len(), probe.clone()))
            .values()
            .to_vec();
        let mut sample = vec![0.0; probe.len()];
        self.add_samples(0, &probe, 1, &mut random(1), &mut sample);
        answers.extend(sample);
        answers.extend(self.optimum().unwrap_or_default());
        digest(std::iter::empty(), answers.into_iter())
    }
}

impl Problem for Custom {
    fn agents(&self) -> usize {
        self.problem.agents()
    }
    fn dimension(&self) -> usize {
        self.problem.dimension()
    }
    fn optimum(&self) -> Option<&[f64]> {
        self.problem.optimum()
    }
    fn value(&self, x: &[f64]) -> f64 {
        self.problem.value(x)
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        self.problem.gradient(agent, x, out);
    }
    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        self.problem.add_samples(agent, x, count, random, sum);
    }
    fn rows(&self, agent: usize) -> Option<usize> {
        self.problem.rows(agent)
    }
    fn row_gradient(&self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        self.problem.row_gradient(agent, row, x, out);
    }
}

impl Model for Custom {
    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let per_sample = self.dimension() as u64 + 1;
        let terms = self.rows(0).unwrap_or(self.dimension().div_ceil(4)) as u64;
        let exact_gradient = terms.saturating_mul(per_sample);
        let scoring = exact_gradient.saturating_mul(self.agents() as u64);
        let dearest_batch = u64::MAX;
        Workload {
            is_guess: true,
            per_batch: per_sample,
            per_sample,
            dearest_batch,
            exact_gradient,
            scoring,
            bytes: 0,
        }
    }

    fn score(
        &self,
        points: &[Aligned],
        _spare: &mut Vec<Aligned>,
        scores: &mut [f64],
    ) -> Result<()> {
        let least = self.optimal_value.unwrap_or(0.0);
        at_each_point(points, scores, |x| Ok(self.value(x) - least))
    }
}
