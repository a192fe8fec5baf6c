//! The cost of streaming regression with simpler noise: a sample is the exact gradient plus N(0,
//! (sᵢ²/d) I).

use std::cell::RefCell;

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use gradtrack_numeric::random::{Random, RandomInternals};

use super::Regression;
use super::single_sums::sum_normals;
use crate::agents::Agents;
use crate::problem::abilities::QuadraticCost;
use crate::problem::{Curvature, FrozenWeights, Model, Problem, Workload};

/// The problem of kind `quadratic`, whose gradient noise does not depend on x.
pub struct AdditiveNoise {
    cost: Regression,
}

impl AdditiveNoise {
    pub fn new(cost: Regression) -> Self {
        Self { cost }
    }

    /// The standard deviation of the noise in one coordinate of one sample.
    fn deviation(&self, agent: usize) -> f64 {
        self.cost.laws()[agent].noise / (self.dimension() as f64).sqrt()
    }

    /// Adds `weight` × the noises of `count` samples.
    fn add_noise(
        &self,
        agent: usize,
        count: u64,
        weight: f64,
        random: &mut Random,
        out: &mut [f64],
    ) {
        thread_local!(static SUMS: RefCell<Vec<Aligned>> = const { RefCell::new(Vec::new()) });
        let weight = weight * self.deviation(agent);
        if self.cost.is_aggregate() {
            return add_scaled(out, weight * (count as f64).sqrt(), random.normals(out.len()));
        }
        let oracle = self.cost.oracle();
        SUMS.with_borrow_mut(|sums| {
            if oracle.sums_in_single(count) {
                sums.resize(out.len().div_ceil(LANES), Aligned::default());
                let sum = &mut Aligned::flattened_mut(sums)[..out.len()];
                sum_normals(count, random, sum);
                add_scaled(out, weight, sum);
            } else {
                random.draw_in(oracle.precision);
                Kernel::active().run(AddNormals { count, weight, random, sums, out });
            }
        });
    }
}

/// Adds `weight` × the sum of `count` standard normal vectors.
struct AddNormals<'a> {
    count: u64,
    weight: f64,
    random: &'a mut Random,
    sums: &'a mut Vec<Aligned>,
    out: &'a mut [f64],
}

impl Job for AddNormals<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { count, weight, random, sums, out } = self;
        let d = out.len();
        if let groups @ 1.. = count / LANES as u64 {
            // Eight samples fill the lanes, however short a row is.
            sums.clear();
            sums.resize(d, Aligned::default());
            for _ in 0..groups {
                for (sum, normals) in sums.iter_mut().zip(random.normals(LANES * d).as_chunks().0) {
                    sum.0 = (V::load(&sum.0) + V::load(normals)).to_array();
                }
            }
            for (out, sum) in out.iter_mut().zip(&*sums) {
                *out = V::load(&sum.0).sum().mul_add(weight, *out);
            }
        }
        for normals in random.normals(count as usize % LANES * d).chunks_exact(d) {
            for (out, normal) in out.iter_mut().zip(normals) {
                *out = normal.mul_add(weight, *out);
            }
        }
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
        self.add_noise(agent, count, 1.0, random, sum);
    }
}

impl Model for AdditiveNoise {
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
            self.add_noise(agent, count, 1.0 / count as f64, random, out.row_mut(place));
        }
        Ok(())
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

    fn curvature(&self) -> Option<Curvature> {
        self.cost.curvature()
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
        let mut covariance = Matrix::identity(self.dimension());
        covariance.scale(means.map_or(0.0, |_| self.deviation(agent) * self.deviation(agent)));
        covariance
    }
}
