//! The cost of streaming regression with simpler noise: a sample is the exact gradient plus N(0,
//! (sᵢ²/d) I).

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::Random;

use super::Regression;
use super::additive_lanes::AdditiveInLanes;
use super::additive_noise::{add_noise, deviation};
use crate::agents::Agents;
use crate::problem::abilities::{LaneOracle, LocalCosts, QuadraticCost, SeparateNoise};
use crate::problem::{Curvature, FrozenWeights, Model, Problem, Workload};

/// The problem of kind `quadratic`, whose gradient noise does not depend on x.
pub struct AdditiveNoise {
    cost: Regression,
}

impl AdditiveNoise {
    pub fn new(cost: Regression) -> Self {
        Self { cost }
    }
}

impl Problem for AdditiveNoise {
    fn agents(&self) -> usize {
        self.cost.agents()
    }

    fn dimension(&self) -> usize {
        self.cost.dimension()
    }

    fn optimum(&self) -> Option<&[f64]> {
        self.cost.optimum()
    }

    fn value(&self, x: &[f64]) -> f64 {
        self.cost.value(x)
    }

    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        self.cost.gradient(agent, x, out);
    }

    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        self.cost.laws()[agent].add_gradient(count as f64, x, sum);
        add_noise(&self.cost, agent, count, 1.0, random, sum);
    }
}

impl SeparateNoise for AdditiveNoise {
    fn add_noise(&self, agents: Agents, count: u64, random: &mut Random, gradients: &mut Matrix) {
        for (place, agent) in agents.iter().enumerate() {
            add_noise(
                &self.cost,
                agent,
                count,
                1.0 / count as f64,
                random,
                gradients.row_mut(place),
            );
        }
    }
}

impl Model for AdditiveNoise {
    fn gradients(&self, agent: usize, points: &[f64], out: &mut [f64]) {
        self.cost.gradients(agent, points, out);
    }

    fn sample_all(
        &self,
        agents: Agents,
        x: &Matrix,
        count: u64,
        random: &mut Random,
        out: &mut Matrix,
    ) -> Result<()> {
        for (place, agent) in agents.iter().enumerate() {
            self.gradient(agent, x.row(place), out.row_mut(place));
        }
        self.add_noise(agents, count, random, out);
        Ok(())
    }

    fn separate_noise(&self) -> Option<&dyn SeparateNoise> {
        Some(self)
    }

    fn frozen_weights(&self) -> &FrozenWeights {
        self.cost.frozen_weights()
    }

    fn workload(&self) -> Workload {
        let workload = self.cost.workload();
        Workload { per_batch: 20 + workload.exact_gradient, ..workload }
    }

    fn score(
        &self,
        points: &[Aligned],
        spare: &mut Vec<Aligned>,
        scores: &mut [f64],
    ) -> Result<()> {
        self.cost.score(points, spare, scores)
    }

    fn points_at_once(&self) -> usize {
        self.cost.points_at_once()
    }

    fn local_costs(&self) -> Option<&dyn LocalCosts> {
        Some(&self.cost)
    }

    fn curvature(&self) -> Option<Curvature> {
        self.cost.curvature()
    }

    fn in_lanes(&self) -> Option<Box<dyn LaneOracle + '_>> {
        Some(Box::new(AdditiveInLanes::new(&self.cost)))
    }

    fn draws_in_aggregate(&self) -> Option<bool> {
        self.cost.draws_in_aggregate()
    }

    fn as_quadratic(&self) -> Option<&dyn QuadraticCost> {
        Some(self)
    }

    fn variance_bound(&self) -> Option<f64> {
        self.cost.laws().iter().map(|law| law.noise * law.noise).reduce(f64::max)
    }
}

impl QuadraticCost for AdditiveNoise {
    fn hessian(&self, agent: usize) -> Matrix {
        self.cost.hessian(agent)
    }

    fn noise(&self, agent: usize, _: &Matrix, means: Option<[&[f64]; 2]>) -> Matrix {
        let deviation = deviation(&self.cost, agent);
        let mut covariance = Matrix::identity(self.dimension());
        covariance.scale(means.map_or(0.0, |_| deviation * deviation));
        covariance
    }
}
