//! The exact mean and covariance of D-SGT and D-SGD on the regression problem.
//!
//! Given the past, an agent's gradient noise has mean 0 and covariance
//! [R S R + (tr(R S) + s²) R] / N, where S = E (x − c)(x − c)ᵀ. So the two moments obey a closed
//! recursion.

use super::{Dynamics, MAX_EXACT_SIZE};
use crate::algorithm::{Batch, Step};
use crate::linear::{Matrix, Sparse, distance_squared, dot};
use crate::monitor::Monitor;
use crate::problem::{Problem, Regression, gradients_at};

pub struct ExactCurve {
    /// √E[error²] at the iterations asked for, as far as it stays finite.
    pub error_rms: Vec<f64>,
    /// The variance of one sample for each agent at the start.
    pub first_variances: Vec<f64>,
    /// Its largest value over agents and iterations: ν².
    pub largest_variance: f64,
}

/// Whether neither the step nor the batch changes from iteration `k` on.
pub fn is_steady_from(k: u64, step: &Step, batch: &Batch) -> bool {
    !step.changes() && batch.growths().iter().all(|growth| growth.limit() == Some(growth.at(k)))
}

#[derive(Clone)]
pub struct Moments<'a> {
    problem: &'a Regression,
    dynamics: Dynamics<'a>,
    /// x* − cᵢ and sᵢ², which feed the noise from outside.
    shifts: Matrix,
    noise_floors: Vec<f64>,
    /// ∇f(x*) as a column; it drives the bias of D-SGD.
    pull: Matrix,
    mean: Matrix,
    covariance: Matrix,
    /// The variance of one sample for each agent, before the last step.
    variances: Vec<f64>,
    next_mean: Matrix,
    half_advanced: Matrix,
    inflow: Matrix,
}

impl<'a> Moments<'a> {
    /// `None` if the instance is too large.
    pub fn new(
        problem: &'a Regression,
        weights: &'a Sparse,
        start: &[f64],
        has_tracker: bool,
    ) -> Option<Self> {
        let (n, d, optimum) = (problem.agents(), problem.dimension(), problem.optimum()?);
        if n * d > MAX_EXACT_SIZE {
            return None;
        }
        let covariances: Vec<Matrix> =
            problem.laws().iter().map(|agent| agent.covariance.clone()).collect();
        let dynamics = Dynamics::new(weights, &covariances, has_tracker);
        let (size, pull) = (dynamics.size(), gradients_at(problem, optimum));
        Some(Self {
            problem,
            dynamics,
            shifts: Matrix::from_fn(n, d, |agent, a| optimum[a] - problem.laws()[agent].centre[a]),
            noise_floors: problem.laws().iter().map(|agent| agent.noise * agent.noise).collect(),
            mean: Matrix::from_fn(size, 1, |i, _| {
                if i < n * d { start[i % d] - optimum[i % d] } else { pull.values()[i - n * d] }
            }),
            pull: Matrix::from_values(n * d, 1, pull.values().to_vec()),
            covariance: Matrix::zeros(size, size),
            variances: vec![0.0; n],
            next_mean: Matrix::zeros(size, 1),
            half_advanced: Matrix::zeros(size, size),
            inflow: Matrix::zeros(n * d, size),
        })
    }

    pub fn work_per_iteration(&self) -> usize {
        // The constant stands for the overhead that dominates a tiny instance.
        2 * self.dynamics.size() * self.dynamics.work_per_column() + 10_000
    }

    /// On one server core. Past some size the covariance leaves the cache.
    pub fn seconds_per_iteration(&self) -> f64 {
        let per_multiplication = if self.dynamics.size() <= 200 { 0.15e-9 } else { 0.35e-9 };
        per_multiplication * self.work_per_iteration() as f64
    }

    pub fn stable_step(&self) -> f64 {
        self.dynamics.stable_step()
    }

    /// √E[‖x̄ − x*‖² + ‖X − 1x̄ᵀ‖²].
    pub fn error_rms(&self) -> f64 {
        let (n, d) = (self.shifts.rows(), self.shifts.columns());
        let mut square = 0.0;
        for a in 0..d {
            let entries = || (a..n * d).step_by(d);
            let mean = entries().map(|i| self.mean.at(i, 0)).sum::<f64>() / n as f64;
            let spread: f64 =
                entries().map(|i| (self.mean.at(i, 0) - mean) * (self.mean.at(i, 0) - mean)).sum();
            let trace: f64 = entries().map(|i| self.covariance.at(i, i)).sum();
            let of_sum: f64 =
                entries().flat_map(|i| entries().map(move |j| self.covariance.at(i, j))).sum();
            square += mean * mean + spread + trace - of_sum * (n - 1) as f64 / (n * n) as f64;
        }
        square.abs().sqrt()
    }

    /// From iteration `k` to the next.
    pub fn advance(&mut self, k: u64, step: &Step, batch: &Batch) {
        let steps: Vec<f64> = (0..self.variances.len()).map(|agent| step.at(k, agent)).collect();
        for (agent, &step) in steps.iter().enumerate() {
            self.write_inflow(agent, step, batch.variance_share(k, agent));
        }
        let bias = (!self.dynamics.has_tracker).then_some(&self.pull);
        self.dynamics.advance(&steps, &self.mean, bias, &mut self.next_mean);
        std::mem::swap(&mut self.mean, &mut self.next_mean);
        // Σ ← M (M Σ)ᵀ + B (Q Bᵀ)
        self.dynamics.advance(&steps, &self.covariance, None, &mut self.half_advanced);
        self.half_advanced.transpose_square();
        self.dynamics.advance(
            &steps,
            &self.half_advanced,
            Some(&self.inflow),
            &mut self.covariance,
        );
    }

    /// The agent's rows of Q Bᵀ, where Q is the covariance of the gradient noise.
    fn write_inflow(&mut self, agent: usize, step: f64, variance_share: f64) {
        let (r, d) = (&self.problem.laws()[agent].covariance, self.shifts.columns());
        let first = agent * d;
        let offset = |a| self.mean.at(first + a, 0) + self.shifts.at(agent, a);
        let s = Matrix::from_fn(d, d, |a, b| {
            self.covariance.at(first + a, first + b) + offset(a) * offset(b)
        });
        let rs = Matrix::from_fn(d, d, |a, b| dot(r.row(a), s.row(b)));
        let level = (0..d).map(|a| rs.at(a, a)).sum::<f64>() + self.noise_floors[agent];
        let of_one_sample =
            Matrix::from_fn(d, d, |a, b| dot(rs.row(a), r.row(b)) + level * r.at(a, b));
        self.variances[agent] = (0..d).map(|a| of_one_sample.at(a, a)).sum();

        let lags = self.dynamics.iterate_size();
        let mut write = |column: usize, factor: f64| {
            for (a, row) in of_one_sample.iter_rows().enumerate() {
                let block = &mut self.inflow.row_mut(first + a)[column..column + d];
                block
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, value)| *entry = factor * variance_share * value);
            }
        };
        write(first, -step);
        for (other, weight) in
            self.dynamics.weights.entries_of(agent).filter(|_| self.dynamics.has_tracker)
        {
            write(lags + other * d, weight - f64::from(other == agent));
        }
    }

    /// The curve at ascending `iterations`. `None` if it has neither ended nor settled within the
    /// iterations `allowed`, or if the monitor is stopped.
    pub fn curve(
        mut self,
        step: &Step,
        batch: &Batch,
        iterations: &[u64],
        allowed: u64,
        monitor: &Monitor,
    ) -> Option<ExactCurve> {
        let last = *iterations.last()?;
        let mut curve = ExactCurve {
            error_rms: Vec::new(),
            first_variances: Vec::new(),
            largest_variance: 0.0,
        };
        let mut earlier = (self.mean.clone(), self.covariance.clone());
        for k in (0..=last.min(allowed)).take_while(|_| !monitor.is_stopped()) {
            if iterations[curve.error_rms.len()] == k {
                let error = self.error_rms();
                if error.is_nan() || error > 1e100 {
                    return Some(curve);
                }
                curve.error_rms.push(error);
            }
            if k % 100 == 99
                && is_steady_from(k - 99, step, batch)
                && self.has_settled_since(&mut earlier)
            {
                curve.error_rms.resize(iterations.len(), self.error_rms());
                break;
            }
            self.advance(k, step, batch);
            curve.largest_variance =
                self.variances.iter().copied().fold(curve.largest_variance, f64::max);
            if k == 0 {
                curve.first_variances.clone_from(&self.variances);
            }
        }
        (curve.error_rms.len() == iterations.len()).then_some(curve)
    }

    /// Whether nothing but rounding has changed since `earlier`, which is then brought up to date.
    fn has_settled_since(&self, earlier: &mut (Matrix, Matrix)) -> bool {
        let error = self.error_rms();
        let moved =
            |now: &Matrix, then: &Matrix| distance_squared(now.values(), then.values()).sqrt();
        let size = dot(self.covariance.values(), self.covariance.values()).sqrt();
        let settled = moved(&self.mean, &earlier.0) <= 1e-14 * error
            && moved(&self.covariance, &earlier.1) <= 1e-14 * size;
        *earlier = (self.mean.clone(), self.covariance.clone());
        settled || error < 1e-140
    }

    /// Whether the mean square grows without bound under this step and these batches, held fixed.
    /// That depends on neither the start nor the additive noise, so both are taken out.
    pub fn blows_up(mut self, step: &Step, batch: &Batch, horizon: u64) -> bool {
        for source in [&mut self.shifts, &mut self.pull, &mut self.mean, &mut self.covariance] {
            source.values_mut().fill(0.0);
        }
        self.noise_floors.fill(0.0);
        (0..self.dynamics.iterate_size()).for_each(|i| self.covariance.row_mut(i)[i] = 1.0);
        let first = self.error_rms();
        let mut halfway = first;
        for k in 0..horizon {
            self.advance(0, step, batch);
            let error = self.error_rms();
            if !(1e-3..1e4).contains(&(error / first)) {
                return error.is_nan() || error > first;
            }
            if k == horizon / 2 {
                halfway = error;
            }
        }
        self.error_rms() > 1.05 * halfway
    }
}
