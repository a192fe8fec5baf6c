//! A problem that gives all agents' gradients in one call, which may fail: one written in Python.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Once};

use gradtrack_base::error::Result;
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_numeric::kernel::Aligned;
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random};
use serde_json::{Map, Value as Json, json};

use super::abilities::OwnSampler;
use super::model::{ExactWork, at_each_point};
use super::{FrozenWeights, Model, Problem, Workload};

/// The value of `kind` that names such a problem in `[problem]`.
pub const JOINT_KIND: &str = "python";
/// The work that a forecast of time assumes for even the quickest call.
const CALL_WORK: u64 = 50_000;

/// The functions of a [`JointProblem`]. An error from either ends the job with that error.
pub trait JointOracle: Send + Sync {
    /// Returns each agent's mean of `batch` samples at its row of `x`. The draws must depend on
    /// `seed` alone. If `batch` is `None`, it returns the exact gradients.
    fn gradients(&self, x: &[f64], batch: Option<u64>, seed: u128) -> Result<Vec<f64>>;

    /// F at one point.
    fn value(&self, x: &[f64]) -> Result<f64>;

    /// The value at one point of the metric at this place in [`JointProblem::metrics`].
    fn metric(&self, place: usize, x: &[f64]) -> Result<f64>;
}

/// A problem whose functions give all agents' gradients in one call. An experiment names it as
/// `{ kind = "python", version = … }`.
pub struct JointProblem {
    /// The number of agents, n.
    pub agents: usize,
    /// The length of x, d.
    pub dimension: usize,
    /// The minimiser x*, as d finite numbers, if it is known.
    pub optimum: Option<Vec<f64>>,
    /// For each agent, the number of samples that one exact gradient costs, if that is known.
    pub rows: Option<Vec<usize>>,
    /// Whether the oracle knows F.
    pub has_value: bool,
    /// The names of the metrics that the oracle computes.
    pub metrics: Vec<String>,
    /// The user's name for this version of the problem. Its code cannot be hashed, so only this can
    /// say that stored paths still belong to it.
    pub version: Option<String>,
    /// Its functions.
    pub oracle: Box<dyn JointOracle>,
}

/// A [`JointProblem`] that is registered for the length of one job.
#[derive(Clone)]
pub struct Registered {
    pub problem: Arc<JointProblem>,
    /// A random number. If the problem has no version, this keeps it from matching any stored
    /// results.
    job: u64,
}

impl Registered {
    pub fn new(problem: JointProblem) -> Self {
        Self { problem: Arc::new(problem), job: RandomState::new().hash_one(std::process::id()) }
    }
}

/// A registered [`JointProblem`] as a [`Model`].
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
        let at_optimum = optimum.as_ref().filter(|_| *has_value).map(|x| oracle.value(x));
        Ok(Self {
            optimal_value: at_optimum.transpose()?,
            // How it draws a batch is unknown, so no batch counts towards the measured throughput.
            frozen_weights: FrozenWeights::of_stream(*dimension, true),
            monitor: monitor.clone(),
            doubt_of_optimum: Once::new(),
            registered,
        })
    }

    fn oracle(&self) -> &dyn JointOracle {
        &*self.registered.problem.oracle
    }

    /// The exact gradients at `x`, which has a row for each agent.
    fn exact(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.oracle().gradients(x, None, Address::new(0, Purpose::Problem).seed())
    }

    fn gap(&self, x: &[f64], least: f64) -> Result<f64> {
        let value = self.oracle().value(x)?;
        // The margin is wide enough for the rounding of single precision.
        if least - value > 1e-5 * least.abs() + 1e-10 {
            self.doubt_of_optimum.call_once(|| {
                self.monitor.warn(
                    "`value` has fallen below its value at `optimum`, so that is no minimiser, and \
                     `suboptimality` shows 0 there; correct `optimum`, or leave it out",
                );
            });
        }
        Ok(value - least)
    }
}

impl OwnSampler for Joint {
    /// The oracle takes one size for all agents, so each different size takes a call.
    fn sample(&self, x: &Matrix, sizes: &[u64], address: Address, out: &mut Matrix) -> Result<()> {
        for (first, &size) in sizes.iter().enumerate() {
            if sizes[..first].contains(&size) {
                continue;
            }
            let seed = address.at(first as u64).seed();
            let all = self.oracle().gradients(x.values(), Some(size), seed)?;
            for (agent, row) in all.chunks(x.columns()).enumerate() {
                if sizes[agent % sizes.len()] == size {
                    out.row_mut(agent).copy_from_slice(row);
                }
            }
        }
        Ok(())
    }
}

/// A run uses the methods of [`Model`] instead of these, since those ask for all agents at once and
/// can fail. Here one agent's gradient costs as much as all agents' do, and a failed call gives
/// NaN.
impl Problem for Joint {
    fn agents(&self) -> usize {
        self.registered.problem.agents
    }
    fn dimension(&self) -> usize {
        self.registered.problem.dimension
    }
    fn rows(&self, agent: usize) -> Option<usize> {
        self.registered.problem.rows.as_ref()?.get(agent).copied()
    }
    fn optimum(&self) -> Option<&[f64]> {
        self.registered.problem.optimum.as_deref()
    }
    fn value(&self, x: &[f64]) -> f64 {
        self.oracle().value(x).unwrap_or(f64::NAN)
    }
    fn gradient(&self, agent: usize, x: &[f64], out: &mut [f64]) {
        match self.exact(&x.repeat(self.agents())) {
            Ok(all) => out.copy_from_slice(&all[agent * x.len()..][..x.len()]),
            Err(_) => out.fill(f64::NAN),
        }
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
        match self.sample(&x, &[count], address, &mut means) {
            Ok(()) => add_scaled(sum, count as f64, means.row(agent)),
            Err(_) => sum.fill(f64::NAN),
        }
    }
}

impl Model for Joint {
    fn may_fail(&self) -> bool {
        true
    }

    fn calls_out(&self) -> bool {
        true
    }

    fn needs_every_agent(&self) -> bool {
        true
    }

    fn exact_gradients(&self, x: &Matrix, _: ExactWork, out: &mut Matrix) -> Result<()> {
        out.values_mut().copy_from_slice(&self.exact(x.values())?);
        Ok(())
    }

    fn own_sampler(&self) -> Option<&dyn OwnSampler> {
        Some(self)
    }

    fn identity(&self) -> Map<String, Json> {
        let JointProblem { optimum, has_value, version, rows, .. } = &*self.registered.problem;
        let job = version.is_none().then_some(self.registered.job);
        let mut identity = Map::from_iter([
            ("optimum".into(), json!(optimum)),
            ("value".into(), json!(has_value.then_some("set"))),
            ("job".into(), json!(job)),
        ]);
        // The rows decide where a budget of gradients stops a run, and which iterations it records.
        identity.extend(rows.as_ref().map(|rows| ("rows".into(), json!(rows))));
        identity
    }

    fn frozen_weights(&self) -> &FrozenWeights {
        &self.frozen_weights
    }

    fn workload(&self) -> Workload {
        let per_agent = CALL_WORK / self.agents() as u64 + 4 * self.dimension() as u64;
        Workload {
            is_guess: true,
            per_batch: per_agent,
            per_sample: 0,
            dearest_batch: 1,
            exact_gradient: per_agent,
            scoring: CALL_WORK,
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
        at_each_point(points, scores, |x| self.gap(x, least))
    }

    fn own_metrics(&self) -> &[String] {
        &self.registered.problem.metrics
    }

    fn own_metric(&self, place: usize, x: &[f64]) -> Result<f64> {
        self.oracle().metric(place, x)
    }

    fn has_value(&self) -> bool {
        self.registered.problem.has_value
    }

    fn records_value(&self) -> bool {
        self.has_value()
    }

    fn values(&self, points: &[Aligned], values: &mut [f64]) -> Result<()> {
        at_each_point(points, values, |x| self.oracle().value(x))
    }

    fn optimal_value(&self) -> Option<f64> {
        self.optimal_value
    }
}
