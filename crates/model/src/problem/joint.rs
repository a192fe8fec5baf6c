//! A problem that gives all agents' gradients in one call, which may fail: one written in Python.
//!
//! A failed call stops the run, and its path undoes the iteration. So what is stored is sound.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Once};

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, norm};
use gradtrack_numeric::random::{Address, Purpose, Random};
use serde_json::{Value as Json, json};

use super::{FrozenWeights, Model, Problem, Workload};

/// The `kind` of its table.
pub const JOINT_KIND: &str = "python";
/// What the quickest of calls weighs in a forecast.
const CALL_WORK: u64 = 50_000;

/// The functions of a [`JointProblem`]. `None` is a failure, whose cause stays with the caller.
pub trait JointOracle: Send + Sync {
    /// Each agent's mean of `batch` samples at its row of `x`, drawn from `seed` alone. Without a
    /// batch, exact gradients.
    fn gradients(&self, x: &[f64], batch: Option<u64>, seed: u128) -> Option<Vec<f64>>;

    /// F at one point.
    fn value(&self, x: &[f64]) -> Option<f64>;
}

/// An experiment names it as `{ kind = "python", version = … }`.
pub struct JointProblem {
    /// n.
    pub agents: usize,
    /// d.
    pub dimension: usize,
    /// x*, which has d finite numbers.
    pub optimum: Option<Vec<f64>>,
    /// Whether the oracle knows F.
    pub has_value: bool,
    /// Its code cannot be hashed, so only this can say that stored paths are still its own.
    pub version: Option<String>,
    /// Its functions.
    pub oracle: Box<dyn JointOracle>,
}

/// A problem for the length of one job.
#[derive(Clone)]
pub struct Registered {
    pub problem: Arc<JointProblem>,
    /// Without a version, this keeps it apart from all stored work.
    job: u64,
}

impl Registered {
    pub fn new(problem: JointProblem) -> Self {
        Self { problem: Arc::new(problem), job: RandomState::new().hash_one(std::process::id()) }
    }
}

pub struct Joint {
    registered: Registered,
    optimal_value: Option<f64>,
    frozen_weights: FrozenWeights,
    monitor: Monitor,
    doubt_of_optimum: Once,
}

impl Joint {
    pub fn new(registered: Registered, monitor: &Monitor) -> Result<Self> {
        let JointProblem { dimension, optimum, has_value, oracle, .. } = &*registered.problem;
        let at_optimum = optimum.as_ref().filter(|_| *has_value).map(|own| oracle.value(own));
        Ok(Self {
            optimal_value: at_optimum.map(|value| value.ok_or(Error::Interrupted)).transpose()?,
            // How it draws a batch is unknown, so none counts as throughput.
            frozen_weights: FrozenWeights::of_stream(*dimension, true),
            monitor: monitor.clone(),
            doubt_of_optimum: Once::new(),
            registered,
        })
    }

    /// What decides its paths, beside its table.
    pub fn identity(&self) -> Json {
        let JointProblem { optimum, has_value, version, .. } = &*self.registered.problem;
        let job = version.is_none().then_some(self.registered.job);
        json!({ "optimum": optimum, "value": has_value.then_some("set"), "job": job })
    }

    /// Whether an answer may have been wanting. Every later one then is.
    pub fn has_failed(&self) -> bool {
        self.monitor.is_stopped()
    }

    fn ask<T>(&self, ask: impl FnOnce(&dyn JointOracle) -> Option<T>) -> Option<T> {
        let answer = (!self.has_failed()).then(|| ask(&*self.registered.problem.oracle)).flatten();
        if answer.is_none() {
            self.monitor.stop();
        }
        answer
    }

    /// `sizes` has one batch for all agents, or one for each. Each different size takes a call.
    pub fn sample(&self, x: &Matrix, sizes: &[u64], address: Address, out: &mut Matrix) {
        for (first, &size) in sizes.iter().enumerate() {
            if sizes[..first].contains(&size) {
                continue;
            }
            let seed = address.at(first as u64).seed();
            let Some(all) = self.ask(|own| own.gradients(x.values(), Some(size), seed)) else {
                return;
            };
            for (agent, row) in all.chunks(x.columns()).enumerate() {
                if sizes[agent % sizes.len()] == size {
                    out.row_mut(agent).copy_from_slice(row);
                }
            }
        }
    }

    /// `x` has a row for each agent.
    pub fn exact(&self, x: &[f64]) -> Vec<f64> {
        let seed = Address::new(0, Purpose::Problem).seed();
        self.ask(|own| own.gradients(x, None, seed)).unwrap_or_else(|| vec![f64::NAN; x.len()])
    }

    fn gap(&self, x: &[f64], least: f64) -> f64 {
        let value = self.value(x);
        // Enough for the rounding of single precision.
        if least - value > 1e-5 * least.abs() + 1e-10 {
            self.doubt_of_optimum.call_once(|| {
                self.monitor.warn(
                    "`value` has fallen below its value at `optimum`, so that is no minimiser, and \
                     `suboptimality` shows 0 there; correct `optimum`, or leave it out",
                );
            });
        }
        value - least
    }

    fn gradient_norm(&self, x: &[f64]) -> f64 {
        let mut mean = vec![0.0; x.len()];
        for gradient in self.exact(&x.repeat(self.agents())).chunks(x.len()) {
            add_scaled(&mut mean, 1.0 / self.agents() as f64, gradient);
        }
        norm(&mean)
    }

    pub fn has_value(&self) -> bool {
        self.registered.problem.has_value
    }

    /// Writes F at each of the points, which come as for [`Model::score`].
    pub fn values(&self, points: &[Aligned], values: &mut [f64]) {
        at_each(points, values, |x| self.value(x));
    }
}

fn at_each(points: &[Aligned], out: &mut [f64], measure: impl Fn(&[f64]) -> f64) {
    for (lane, out) in out.iter_mut().enumerate() {
        *out = measure(&Vec::from_iter(points.iter().map(|point| point.0[lane])));
    }
}

/// The sampler asks for all agents at once. One agent's gradient costs as much.
impl Problem for Joint {
    fn agents(&self) -> usize {
        self.registered.problem.agents
    }
    fn dimension(&self) -> usize {
        self.registered.problem.dimension
    }
    fn optimum(&self) -> Option<&[f64]> {
        self.registered.problem.optimum.as_deref()
    }
    fn value(&self, x: &[f64]) -> f64 {
        self.ask(|own| own.value(x)).unwrap_or(f64::NAN)
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.exact(&x.repeat(self.agents()))[agent * x.len()..][..x.len()]);
    }
    fn add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) {
        let x = Matrix::from_values(1, x.len(), x.to_vec()).repeated_to(self.agents());
        let address = Address::new(random.index(usize::MAX) as u64, Purpose::Problem);
        let mut means = Matrix::zeros(x.rows(), x.columns());
        self.sample(&x, &[count], address, &mut means);
        add_scaled(sum, count as f64, means.row(agent));
    }
}

impl Model for Joint {
    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let per_agent = CALL_WORK / self.agents() as u64 + 4 * self.dimension() as u64;
        Workload {
            per_batch: per_agent,
            per_sample: 0,
            dearest_batch: 1,
            exact_gradient: per_agent,
            scoring: CALL_WORK,
            bytes: 0,
        }
    }

    fn score(&self, points: &[Aligned], _spare: &mut Vec<Aligned>, scores: &mut [f64]) {
        match self.optimal_value {
            Some(least) => at_each(points, scores, |x| self.gap(x, least)),
            None => at_each(points, scores, |x| self.gradient_norm(x)),
        }
    }

    /// A point that waited could not be scored once the run is stopped.
    fn points_at_once(&self) -> usize {
        1
    }

    fn optimal_value(&self) -> Option<f64> {
        self.optimal_value
    }
}

impl dyn Model {
    pub fn as_joint(&self) -> Option<&Joint> {
        (self as &dyn std::any::Any).downcast_ref()
    }
}
