//! Streaming linear regression: agent i sees u ~ N(0, Rᵢ) and uᵀcᵢ + ν, with ν ~ N(0, sᵢ²).
//!
//! With R = C Cᵀ and v = Cᵀ(x − c), a sampled gradient is C z (zᵀv − s ζ) for standard normal z
//! and ζ. So C is applied once a batch, not once a sample.

mod sampling;

use std::cell::RefCell;

use super::{Model, Problem};
use crate::kernel::{Aligned, Job, Kernel, LANES, Lanes};
use crate::linear::{Matrix, add_scaled, cholesky, dot, eigenvalue_range, norm, product, solve};
use crate::random::Random;

pub struct RegressionAgent {
    pub covariance: Matrix,
    /// The standard deviation s of the measurement noise.
    pub noise: f64,
    /// The agent's own optimum c.
    pub centre: Vec<f64>,
    /// C.
    factor: Matrix,
    eigenvalue_range: (f64, f64),
}

impl RegressionAgent {
    pub fn with_covariance(
        covariance: &Matrix,
        noise: f64,
        centre: Vec<f64>,
    ) -> Result<Self, String> {
        let d = covariance.rows();
        let is_lopsided = |&(i, j): &(usize, usize)| {
            (covariance.at(i, j) - covariance.at(j, i)).abs()
                > 1e-9 * (covariance.at(i, i) * covariance.at(j, j)).abs().sqrt()
        };
        if let Some((i, j)) = (0..d).flat_map(|i| (0..i).map(move |j| (i, j))).find(is_lopsided) {
            let (lower, upper) = (covariance.at(i, j), covariance.at(j, i));
            return Err(format!(
                "is not symmetric: [{i}][{j}] is {lower}, but [{j}][{i}] is {upper}; make them equal"
            ));
        }
        let covariance = Matrix::from_fn(d, d, |i, j| covariance.at(i.max(j), i.min(j)));
        let eigenvalue_range @ (least, greatest) = eigenvalue_range(&covariance);
        let factor =
            cholesky(&covariance).filter(|_| least > 1e-15 * greatest).ok_or_else(|| {
                format!(
                    "is not positive definite: its least eigenvalue is {}; raise its diagonal",
                    crate::phrase::significant(least, 3)
                )
            })?;
        Ok(Self { covariance, noise, centre, factor, eigenvalue_range })
    }

    /// A uniformly random rotation of eigenvalues that are uniform in `range`.
    pub fn drawn(range: [f64; 2], noise: f64, centre: Vec<f64>, random: &mut Random) -> Self {
        let d = centre.len();
        let eigenvalues: Vec<f64> =
            (0..d).map(|_| range[0] + (range[1] - range[0]) * random.uniform()).collect();
        let rotation =
            if range[0] == range[1] { Matrix::identity(d) } else { random_rotation(d, random) };
        let factor = Matrix::from_fn(d, d, |i, j| rotation.at(i, j) * eigenvalues[j].sqrt());
        let eigenvalue_range = eigenvalues
            .iter()
            .fold((f64::MAX, 0.0f64), |(low, high), &value| (low.min(value), high.max(value)));
        Self {
            covariance: product(&factor, &factor.transposed()),
            noise,
            centre,
            factor,
            eigenvalue_range,
        }
    }

    fn add_gradient(&self, weight: f64, x: &[f64], out: &mut [f64]) {
        for ((row, x), centre) in self.covariance.iter_rows().zip(x).zip(&self.centre) {
            add_scaled(out, weight * (x - centre), row);
        }
    }
}

/// Stewart's product of random reflections. The signs of its columns are left as they fall,
/// since they cancel in Q Λ Qᵀ.
fn random_rotation(d: usize, random: &mut Random) -> Matrix {
    let mut rotation = Matrix::identity(d);
    for first in (0..d - 1).rev() {
        let mut normal = random.normals(d - first).to_vec();
        normal[0] += norm(&normal).copysign(normal[0]);
        let scale = -2.0 / dot(&normal, &normal);
        for row in first..d {
            let row = &mut rotation.row_mut(row)[first..];
            add_scaled(row, scale * dot(row, &normal), &normal);
        }
    }
    rotation.transposed()
}

pub struct Regression {
    pub agents: Vec<RegressionAgent>,
    /// Whether a batch is drawn at once from the law of its sum.
    pub aggregate: bool,
    optimum: Vec<f64>,
    mean_covariance: Matrix,
    /// For short rows, what sampling reads of each agent, side by side.
    packed: Vec<Aligned>,
}

impl Regression {
    pub fn new(agents: Vec<RegressionAgent>, aggregate: bool) -> Result<Self, String> {
        let (first, share) = (&agents[0].centre, 1.0 / agents.len() as f64);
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
        Ok(Self { packed: sampling::pack(&agents), agents, aggregate, optimum, mean_covariance })
    }
}

impl Problem for Regression {
    fn agents(&self) -> usize {
        self.agents.len()
    }

    fn dimension(&self) -> usize {
        self.optimum.len()
    }

    fn optimum(&self) -> Option<&[f64]> {
        Some(&self.optimum)
    }

    /// The mean of ½ E(measurement − uᵀx)².
    fn value(&self, x: &[f64]) -> f64 {
        let local_value = |agent: &RegressionAgent| {
            let mut gradient = vec![0.0; x.len()];
            agent.add_gradient(1.0, x, &mut gradient);
            let offset: Vec<f64> =
                x.iter().zip(&agent.centre).map(|(x, centre)| x - centre).collect();
            (dot(&gradient, &offset) + agent.noise * agent.noise) / 2.0
        };
        self.agents.iter().map(local_value).sum::<f64>() / self.agents.len() as f64
    }

    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.agents[agent].add_gradient(1.0, x, out);
    }

    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        thread_local!(static BATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) });
        BATCH.with_borrow_mut(|batch| {
            batch.resize(x.len(), 0.0);
            sampling::draw_batches(self, agent, x, count, 1.0, random, batch);
            add_scaled(sum, 1.0, batch);
        });
    }
}

impl Model for Regression {
    fn sample_all(&self, x: &Matrix, count: u64, random: &mut Random, out: &mut Matrix) {
        sampling::draw_batches(
            self,
            0,
            x.values(),
            count,
            1.0 / count as f64,
            random,
            out.values_mut(),
        );
    }

    fn draws_in_bulk(&self, _agent: usize, _count: u64) -> bool {
        self.aggregate
    }

    fn work(&self, _agent: usize, count: u64) -> u64 {
        (if self.aggregate { 1 } else { count }).saturating_mul(self.dimension() as u64 + 1)
    }

    fn exact_work(&self, _agent: usize) -> u64 {
        (self.dimension() as u64).pow(2) / 4
    }

    fn score(&self, points: &[Aligned], _used: usize, _spare: &mut Vec<Aligned>) -> [f64; LANES] {
        Kernel::active().run(HalfQuadraticForm {
            matrix: &self.mean_covariance,
            centre: &self.optimum,
            points,
        })
    }

    fn curvature(&self) -> Option<(f64, f64)> {
        self.agents
            .iter()
            .map(|agent| agent.eigenvalue_range)
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn hessians(&self) -> Option<Vec<Matrix>> {
        Some(self.agents.iter().map(|agent| agent.covariance.clone()).collect())
    }

    fn as_regression(&self) -> Option<&Regression> {
        Some(self)
    }
}

/// ½ (x − centre)ᵀ matrix (x − centre) in each lane. Unlike F(x) − F*, it does not cancel.
pub(super) struct HalfQuadraticForm<'a> {
    pub matrix: &'a Matrix,
    pub centre: &'a [f64],
    pub points: &'a [Aligned],
}

impl Job for HalfQuadraticForm<'_> {
    type Output = [f64; LANES];

    #[inline(always)]
    fn run<V: Lanes>(self) -> [f64; LANES] {
        let mut total = V::splat(0.0);
        for (i, row) in self.matrix.iter_rows().enumerate() {
            let offset = V::load(&self.points[i].0) - V::splat(self.centre[i]);
            let mut inner = offset * V::splat(row[i] / 2.0);
            for ((&entry, point), &centre) in row[..i].iter().zip(self.points).zip(self.centre) {
                inner = (V::load(&point.0) - V::splat(centre)).mul_add(V::splat(entry), inner);
            }
            total = inner.mul_add(offset, total);
        }
        total.to_array()
    }
}
