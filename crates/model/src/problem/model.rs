//! What the harness asks of a problem.

use gradtrack_base::error::Result;
use gradtrack_numeric::kernel::{Aligned, LANES};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled, norm};
use gradtrack_numeric::random::Random;
use rayon::prelude::*;
use serde_json::{Map, Value as Json};

use super::abilities::{
    LaneOracle, LocalCosts, OwnSampler, QuadraticCost, SeparateNoise, SparseRows, TestSet,
};
use super::{Curvature, FrozenWeights, Problem, Workload};
use crate::agents::Agents;

/// The most points that are scored in one pass over the data.
pub const MOST_POINTS: usize = 4 * LANES;

/// What the harness knows of a problem beyond the public trait: fast paths, and facts for theory.
///
/// A path takes its gradients and scores only through the methods here that return a `Result`. An
/// error ends the job with that error, after the path has undone its iteration and been stored.
pub trait Model: Problem {
    /// Whether any of its methods can return an error. Each iteration is then backed up first, and
    /// paths never run side by side.
    fn may_fail(&self) -> bool {
        false
    }

    /// Whether its answers come from a user's functions, whose time nobody can estimate.
    fn calls_out(&self) -> bool {
        false
    }

    /// Whether it must be given the points of all agents, even of those that sleep.
    fn needs_every_agent(&self) -> bool {
        false
    }

    /// Whether its samples are rows, which it can read once for several points. An agent's point
    /// may then be several, one after another, in [`sample_all`](Self::sample_all) and
    /// [`try_add_samples`](Self::try_add_samples). Each gets the bits that it would alone.
    fn shares_rows(&self) -> bool {
        false
    }

    /// Whether this many `runs` gain more by sharing a pass than the copying of their points costs.
    fn gains_by_sharing(&self, runs: usize) -> bool {
        runs > 1
    }

    /// Writes the mean of `count` samples for each of the `agents` to its row of `out`.
    fn sample_all(
        &self,
        agents: Agents,
        x: &Matrix,
        count: u64,
        random: &mut Random,
        out: &mut Matrix,
    ) -> Result<()> {
        sample_each(self, agents, x, count, random, out)
    }

    /// Starts to fetch the memory that [`sample_all`](Self::sample_all) would read with these
    /// arguments. It changes no result.
    fn fetch_samples(&self, _agents: Agents, _count: u64, _random: &mut Random) {}

    /// Does what [`Problem::add_samples`] does, or fails.
    fn try_add_samples(
        &self,
        agent: usize,
        x: &[f64],
        count: u64,
        random: &mut Random,
        sum: &mut [f64],
    ) -> Result<()> {
        self.add_samples(agent, x, count, random, sum);
        Ok(())
    }

    /// Writes the gradient of each of the `rows` at its agent's point to `out`, one after another.
    fn row_gradients(&self, rows: &[HeldRow], x: &Matrix, out: &mut [f64]) -> Result<()> {
        for (held, out) in rows.iter().zip(out.chunks_mut(x.columns())) {
            self.row_gradient(held.agent, held.row, x.row(held.place), out);
        }
        Ok(())
    }

    /// Does what [`Problem::gradient`] does for each of the `points`, which lie one after another.
    fn gradients(&self, agent: usize, points: &[f64], out: &mut [f64]) {
        let d = self.dimension();
        points.chunks(d).zip(out.chunks_mut(d)).for_each(|(x, out)| self.gradient(agent, x, out));
    }

    /// Writes each agent's exact gradient at each point in its row of `x` to its row of `out`.
    fn exact_gradients(&self, x: &Matrix, work: ExactWork, out: &mut Matrix) -> Result<()> {
        let write = |(place, out): (usize, &mut [f64])| {
            self.gradients(work.agents.at(place), x.row(place), out);
        };
        if work.is_shared {
            out.values_mut().par_chunks_mut(x.columns()).enumerate().for_each(write);
        } else {
            out.values_mut().chunks_mut(x.columns()).enumerate().for_each(write);
        }
        Ok(())
    }

    /// The problem's own way to draw batches, if it does not take its random numbers from the
    /// harness.
    fn own_sampler(&self) -> Option<&dyn OwnSampler> {
        None
    }

    fn sparse_rows(&self) -> Option<&dyn SparseRows> {
        None
    }

    /// The problem's way to draw the batches of eight paths at once, if it has one.
    fn in_lanes(&self) -> Option<Box<dyn LaneOracle + '_>> {
        None
    }

    /// Whether two points can be given gradients from the same samples.
    fn can_share_samples(&self) -> bool {
        true
    }

    /// The keys that distinguish its stored paths from another problem's, beyond the keys of its
    /// table.
    fn identity(&self) -> Map<String, Json> {
        Map::new()
    }

    /// The fixed measures of work that decide its random streams and its recorded iterations.
    fn frozen_weights(&self) -> &FrozenWeights;

    /// The estimates from which its time and memory are forecast.
    fn workload(&self) -> Workload;

    /// Writes F − F* at each point to `scores`. It is called only if there is an optimum.
    ///
    /// The points come in planes of eight. A plane is d vectors, one for each coordinate, with a
    /// point in each lane.
    fn score(&self, points: &[Aligned], spare: &mut Vec<Aligned>, scores: &mut [f64])
    -> Result<()>;

    /// Writes ‖∇F‖ at each point to `norms`. The points come as for [`score`](Self::score).
    fn gradient_norms(
        &self,
        points: &[Aligned],
        _spare: &mut Vec<Aligned>,
        norms: &mut [f64],
    ) -> Result<()> {
        let (agents, d) = (self.agents(), self.dimension());
        let work = ExactWork { agents: Agents::All(agents), is_shared: false };
        at_each_point(points, norms, |x| {
            let (mut gradients, mut mean) = (Matrix::zeros(agents, d), vec![0.0; d]);
            self.exact_gradients(
                &Matrix::from_values(agents, d, x.repeat(agents)),
                work,
                &mut gradients,
            )?;
            gradients.iter_rows().for_each(|row| add_scaled(&mut mean, 1.0 / agents as f64, row));
            Ok(norm(&mean))
        })
    }

    fn separate_noise(&self) -> Option<&dyn SeparateNoise> {
        None
    }

    fn local_costs(&self) -> Option<&dyn LocalCosts> {
        None
    }

    /// The names of the metrics that the problem computes with functions of its own.
    fn own_metrics(&self) -> &[String] {
        &[]
    }

    /// The value at one point of the metric at this place in [`own_metrics`](Self::own_metrics).
    fn own_metric(&self, _place: usize, _x: &[f64]) -> Result<f64> {
        unreachable!("this problem has no metrics of its own")
    }

    /// Whether the problem can compute F. One written in Python need not.
    fn has_value(&self) -> bool {
        true
    }

    /// Whether runs without an x* record F itself, as the metric `value`.
    fn records_value(&self) -> bool {
        false
    }

    /// Writes F at each point to `values`. The points come as for [`score`](Self::score).
    fn values(&self, points: &[Aligned], values: &mut [f64]) -> Result<()> {
        at_each_point(points, values, |x| Ok(self.value(x)))
    }

    /// How many points are best scored in one call: 1, or a multiple of 8 up to [`MOST_POINTS`].
    fn points_at_once(&self) -> usize {
        LANES
    }

    /// F*, if there is an optimum.
    fn optimal_value(&self) -> Option<f64> {
        self.optimum().map(|optimum| self.value(optimum))
    }

    /// The least and the greatest curvature, η and L, as bounds that hold for every agent's cost.
    /// It is `None` if they are not known.
    fn curvature(&self) -> Option<Curvature> {
        None
    }

    /// The weight of a term ‖x‖₁, which gradients leave out.
    fn l1(&self) -> f64 {
        0.0
    }

    fn as_quadratic(&self) -> Option<&dyn QuadraticCost> {
        None
    }

    /// A bound ν² on the variance of one sample that holds at every x.
    fn variance_bound(&self) -> Option<f64> {
        None
    }

    /// Whether batches are drawn at once from the distribution of their sum. It is `None` unless
    /// the problem has the key `sampling`, which offers that choice.
    fn draws_in_aggregate(&self) -> Option<bool> {
        None
    }

    /// The size s of the noise N(0, (s²/d) I) that is added to each gradient that a method gets.
    fn gradient_noise(&self) -> f64 {
        0.0
    }

    fn test_set(&self) -> Option<&dyn TestSet> {
        None
    }
}

/// One of an agent's rows, whose gradient is wanted.
#[derive(Clone, Copy)]
pub struct HeldRow {
    pub agent: usize,
    /// The row of the points that holds the agent's point.
    pub place: usize,
    /// The row's number among those of its agent.
    pub row: usize,
    /// Its weight in the mean that is being formed.
    pub share: f64,
}

/// How a round of exact gradients is to be done.
#[derive(Clone, Copy)]
pub struct ExactWork<'a> {
    pub agents: Agents<'a>,
    /// Whether there is enough to do for several threads.
    pub is_shared: bool,
}

/// Does [`Model::sample_all`] one agent at a time.
pub fn sample_each<P: Model + ?Sized>(
    problem: &P,
    agents: Agents,
    x: &Matrix,
    count: u64,
    random: &mut Random,
    out: &mut Matrix,
) -> Result<()> {
    out.values_mut().fill(0.0);
    for (place, agent) in agents.iter().enumerate() {
        problem.try_add_samples(agent, x.row(place), count, random, out.row_mut(place))?;
    }
    if count > 1 {
        out.scale(1.0 / count as f64);
    }
    Ok(())
}

/// Writes what `measure` gives at each of the points, which come as for [`Model::score`].
pub fn at_each_point(
    points: &[Aligned],
    out: &mut [f64],
    measure: impl Fn(&[f64]) -> Result<f64>,
) -> Result<()> {
    let dimension = points.len() / out.len().div_ceil(LANES).max(1);
    for (point, out) in out.iter_mut().enumerate() {
        let plane = &points[point / LANES * dimension..][..dimension];
        *out = measure(&Vec::from_iter(plane.iter().map(|vector| vector.0[point % LANES])))?;
    }
    Ok(())
}

/// Every agent's ∇fᵢ, as rows. `points` has one row for all agents, or one for each.
pub fn gradients_at(problem: &dyn Model, points: &Matrix) -> Matrix {
    let mut gradients = Matrix::zeros(problem.agents(), points.columns());
    for (agent, x) in (0..problem.agents()).zip(points.iter_rows().cycle()) {
        problem.gradient(agent, x, gradients.row_mut(agent));
    }
    gradients
}

/// The number of rows of all agents together, if the problem is a finite sum.
pub fn total_rows(problem: &dyn Model) -> Option<usize> {
    (0..problem.agents()).map(|agent| problem.rows(agent)).sum()
}
