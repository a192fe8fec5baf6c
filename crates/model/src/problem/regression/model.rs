//! Streaming regression as a problem: the cost that the agents' distributions define.

use std::cell::RefCell;

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, dot, solve};
use gradtrack_numeric::random::Random;

use super::RegressionAgent;
use super::sampling::{Oracle, Sampling, draw_batches};
use super::side_by_side::SideBySide;
use crate::agents::Agents;
use crate::problem::abilities::{LaneOracle, LocalCosts, QuadraticCost};
use crate::problem::model::MOST_POINTS;
use crate::problem::quadratic_form::half_quadratic_forms;
use crate::problem::{Curvature, FrozenWeights, Model, Problem, Workload};

thread_local!(static SPARE: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });

/// The problem of kind `linear-regression`.
pub struct Regression {
    oracle: Oracle,
    optimum: Vec<f64>,
    mean_covariance: Matrix,
    frozen_weights: FrozenWeights,
}

impl Regression {
    pub fn laws(&self) -> &[RegressionAgent] {
        &self.oracle.agents
    }

    pub(super) fn oracle(&self) -> &Oracle {
        &self.oracle
    }

    pub fn is_aggregate(&self) -> bool {
        self.oracle.aggregate
    }

    /// Roughly the most memory that the problem takes: each agent's covariance and its factor, and
    /// a few more matrices while those are made.
    pub fn peak_bytes(agents: usize, dimension: usize) -> f64 {
        8.0 * (2 * agents + 6) as f64 * (dimension * dimension + 4 * dimension + 16) as f64
    }

    pub fn new(agents: Vec<RegressionAgent>, sampling: Sampling) -> Result<Self, String> {
        let first = &agents[0].centre;
        let share = 1.0 / agents.len() as f64;
        let mut mean_covariance = Matrix::zeros(first.len(), first.len());
        // Solving for the offset from one centre is exact when all centres agree.
        let mut pull = vec![0.0; first.len()];
        for agent in &agents {
            mean_covariance.add_scaled(share, &agent.covariance);
            agent.add_gradient(-share, first, &mut pull);
        }
        let mut optimum = solve(&mean_covariance, &pull)
            .ok_or("the covariances are too close to singular; narrow their eigenvalues")?;
        add_scaled(&mut optimum, 1.0, first);
        let frozen_weights =
            FrozenWeights::of_stream(optimum.len(), sampling == Sampling::Aggregate);
        Ok(Self { oracle: Oracle::new(agents, sampling), optimum, mean_covariance, frozen_weights })
    }
}

impl Problem for Regression {
    fn agents(&self) -> usize {
        self.laws().len()
    }

    fn dimension(&self) -> usize {
        self.optimum.len()
    }

    fn optimum(&self) -> Option<&[f64]> {
        Some(&self.optimum)
    }

    /// The mean of ½ E(measurement − uᵀx)².
    fn value(&self, x: &[f64]) -> f64 {
        let values = (0..self.agents()).map(|agent| self.local_value(agent, x));
        values.sum::<f64>() / self.agents() as f64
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
        SPARE.with_borrow_mut(|batch| {
            batch.resize(x.len(), 0.0);
            draw_batches(&self.oracle, agent, x, count, 1.0, random, batch);
            add_scaled(sum, 1.0, batch);
        });
    }
}

impl Model for Regression {
    fn gradients(&self, agent: usize, mut points: &[f64], out: &mut [f64]) {
        let law = &self.laws()[agent];
        SPARE.with_borrow_mut(|offsets| {
            offsets.clear();
            while let Some(x) = points.split_off(..law.centre.len()) {
                offsets.extend(x.iter().zip(&law.centre).map(|(x, centre)| x - centre));
            }
            law.tiled_covariance().multiply_each(offsets, out);
        });
    }

    fn sample_all(
        &self,
        agents: Agents,
        x: &Matrix,
        count: u64,
        random: &mut Random,
        out: &mut Matrix,
    ) -> Result<()> {
        let (oracle, weight) = (&self.oracle, 1.0 / count as f64);
        match agents {
            Agents::All(_) => {
                draw_batches(oracle, 0, x.values(), count, weight, random, out.values_mut());
            }
            Agents::Some(_) => {
                for (place, agent) in agents.iter().enumerate() {
                    let (x, out) = (x.row(place), out.row_mut(place));
                    draw_batches(oracle, agent, x, count, weight, random, out);
                }
            }
        }
        Ok(())
    }

    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let dimension = self.dimension() as u64;
        Workload {
            is_guess: false,
            // Short rows have each agent's numbers packed together. Long rows multiply by C once or
            // twice for each batch.
            per_batch: if self.oracle.has_short_rows() {
                dimension
            } else {
                50 + 2 * dimension + dimension * dimension / 6
            },
            per_sample: dimension + 1,
            // Most runs make one more matrix for each agent.
            bytes: Self::peak_bytes(self.agents() * 3 / 2, self.dimension()) as u64,
            dearest_batch: if self.is_aggregate() { 1 } else { u64::MAX },
            exact_gradient: dimension + dimension * dimension / 10,
            scoring: dimension * dimension / 32,
        }
    }

    fn score(
        &self,
        points: &[Aligned],
        spare: &mut Vec<Aligned>,
        scores: &mut [f64],
    ) -> Result<()> {
        half_quadratic_forms(&self.mean_covariance, &self.optimum, points, spare, scores);
        Ok(())
    }

    fn points_at_once(&self) -> usize {
        MOST_POINTS
    }

    fn local_costs(&self) -> Option<&dyn LocalCosts> {
        Some(self)
    }

    fn curvature(&self) -> Option<Curvature> {
        self.laws()
            .iter()
            .map(|agent| agent.eigenvalue_range)
            .map(|(convexity, smoothness)| Curvature { convexity, smoothness })
            .reduce(Curvature::covering)
    }

    fn in_lanes(&self) -> Option<Box<dyn LaneOracle + '_>> {
        Some(Box::new(SideBySide::new(&self.oracle)))
    }

    /// Aggregate sampling draws a batch's sum, and never the samples themselves.
    fn can_share_samples(&self) -> bool {
        !self.is_aggregate()
    }

    fn draws_in_aggregate(&self) -> Option<bool> {
        Some(self.is_aggregate())
    }

    fn as_quadratic(&self) -> Option<&dyn QuadraticCost> {
        Some(self)
    }
}

impl LocalCosts for Regression {
    fn local_value(&self, agent: usize, x: &[f64]) -> f64 {
        let law = &self.laws()[agent];
        let mut gradient = vec![0.0; x.len()];
        law.add_gradient(1.0, x, &mut gradient);
        let offset: Vec<f64> = x.iter().zip(&law.centre).map(|(x, centre)| x - centre).collect();
        (dot(&gradient, &offset) + law.noise * law.noise) / 2.0
    }
}

impl QuadraticCost for Regression {
    fn hessian(&self, agent: usize) -> Matrix {
        self.laws()[agent].covariance.clone()
    }

    /// The covariance is R Sᵀ R + (tr(R S) + s²) R, where S = E (v − c)(w − c)ᵀ for the two points
    /// v and w.
    fn noise(&self, agent: usize, cross: &Matrix, means: Option<[&[f64]; 2]>) -> Matrix {
        let RegressionAgent { covariance: r, centre, noise, .. } = &self.laws()[agent];
        let d = centre.len();
        let of_means = |a: usize, b: usize| {
            means.map_or(0.0, |[v, w]| (v[a] - centre[a]) * (w[b] - centre[b]))
        };
        let s = Matrix::from_fn(d, d, |a, b| cross.at(a, b) + of_means(a, b));
        let rs = Matrix::from_fn(d, d, |a, b| dot(r.row(a), s.row(b)));
        let floor = means.map_or(0.0, |_| noise * noise);
        let level = (0..d).map(|a| rs.at(a, a)).sum::<f64>() + floor;
        Matrix::from_fn(d, d, |a, b| dot(rs.row(a), r.row(b)) + level * r.at(a, b))
    }
}
