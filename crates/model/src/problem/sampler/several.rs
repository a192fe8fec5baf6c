//! Draws one path's batch once for several runs, which meet the same samples at different points.

use gradtrack_base::error::Error;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};
use gradtrack_numeric::random::share_normals;

use super::path::Sampler;
use crate::problem::abilities::SeparateNoise;

/// A smaller batch of rows gains less from sharing than the copying of its points costs.
const LEAST_SHARED_BATCH: u64 = 4;

/// Gives each of several runs the gradients that its own [`Sampler`] would.
#[derive(Default)]
pub struct SharedDraws {
    /// Each agent's points in all the runs, one after another in its row.
    points: Matrix,
    gradients: Matrix,
    values: Matrix,
}

impl SharedDraws {
    /// Does [`Sampler::sample`] for each of the `runs`, which must be on the same path with the
    /// same agents awake. `parts` gives a run's sampler, its points and the room for its gradients.
    pub fn sample<'a, R>(
        &mut self,
        runs: &mut [R],
        sizes: &[u64],
        parts: impl Fn(&mut R) -> (&mut Sampler<'a>, &Matrix, &mut Matrix),
    ) {
        let count = runs.len();
        let (leader, x, _) = parts(&mut runs[0]);
        let (draws, rows, d) = (leader.draws, x.rows(), x.columns());
        // Where a batch is the exact gradient plus noise, the runs share the first, and each then
        // adds the second from its own stream.
        let noise = match (leader.problem.separate_noise(), sizes) {
            (Some(noise), &[size]) if leader.is_small_for_all(size) => Some((noise, size)),
            _ => None,
        };
        let shared_sizes = if noise.is_some() { &[] } else { sizes };
        let can_share = leader.can_share(shared_sizes) && leader.problem.gains_by_sharing(count);
        let is_in_step = |sampler: &Sampler| shared_sizes.is_empty() || sampler.draws == draws;
        if !can_share || !runs.iter_mut().all(|run| is_in_step(parts(run).0)) {
            return share_normals(runs.iter_mut(), |run| {
                let (sampler, x, out) = parts(run);
                sampler.sample(x, sizes, out);
            });
        }
        self.collect_points(runs, &parts);
        self.gradients.reshape(rows, runs.len() * d);
        let (leader, ..) = parts(&mut runs[0]);
        let (before, reported) = (leader.one_by_one, leader.reported);
        leader.without_noise(&self.points, shared_sizes, &mut self.gradients);
        let (drawn, is_cut_short) = (leader.one_by_one - before, leader.shortfall.is_some());
        let reported_for_all = std::mem::replace(&mut leader.reported, reported) - reported;
        let reported_for_each = reported_for_all / runs.len() as f64;
        share_normals(runs.iter_mut().enumerate(), |(index, run)| {
            let (sampler, _, out) = parts(run);
            sampler.reported += reported_for_each;
            for (place, all) in self.gradients.iter_rows().enumerate() {
                out.row_mut(place).copy_from_slice(&all[index * d..][..d]);
            }
            if index > 0 {
                sampler.draws += u64::from(!shared_sizes.is_empty());
                sampler.one_by_one += drawn;
                sampler.shortfall = is_cut_short.then_some(Error::Interrupted);
            }
            if let Some((noise, size)) = noise {
                sampler.add_separate_noise(noise, size, out);
            }
            sampler.add_noise_to_agents(out);
        });
    }

    /// Does [`Sampler::sample_pair`] for each of the `runs`. `parts` is also told which of the two
    /// points is meant, from 0.
    pub fn sample_pair<'a, R>(
        &mut self,
        runs: &mut [R],
        sizes: &[u64],
        parts: impl Fn(&mut R, usize) -> (&mut Sampler<'a>, &Matrix, &mut Matrix),
    ) {
        runs.iter_mut().for_each(|run| parts(run, 0).0.mark());
        self.sample(runs, sizes, |run| parts(run, 0));
        runs.iter_mut().for_each(|run| parts(run, 1).0.return_to_mark());
        self.sample(runs, sizes, |run| parts(run, 1));
    }

    /// Does [`Sampler::local_values`] for each of the `runs`, whose `parts` end with the room for
    /// their values.
    pub fn local_values<'a, R>(
        &mut self,
        runs: &mut [R],
        parts: impl Fn(&mut R) -> (&mut Sampler<'a>, &Matrix, &mut Matrix),
    ) {
        self.collect_points(runs, &parts);
        self.values.reshape(self.points.rows(), runs.len());
        let (leader, ..) = parts(&mut runs[0]);
        let costs = leader.problem.local_costs().expect("lowering has checked for them");
        for (place, agent) in leader.awake().iter().enumerate() {
            costs.local_values(agent, self.points.row(place), self.values.row_mut(place));
        }
        for (index, run) in runs.iter_mut().enumerate() {
            let own = parts(run).2.values_mut().iter_mut();
            own.zip(self.values.iter_rows()).for_each(|(value, all)| *value = all[index]);
        }
    }

    fn collect_points<'a, R>(
        &mut self,
        runs: &mut [R],
        parts: impl Fn(&mut R) -> (&mut Sampler<'a>, &Matrix, &mut Matrix),
    ) {
        let (_, x, _) = parts(&mut runs[0]);
        let (rows, d) = (x.rows(), x.columns());
        self.points.reshape(rows, runs.len() * d);
        for (index, run) in runs.iter_mut().enumerate() {
            for (place, point) in parts(run).1.iter_rows().enumerate() {
                self.points.row_mut(place)[index * d..][..d].copy_from_slice(point);
            }
        }
    }
}

impl Sampler<'_> {
    /// Turns exact `gradients` into the means of small batches of this `size`.
    fn add_separate_noise(&mut self, noise: &dyn SeparateNoise, size: u64, gradients: &mut Matrix) {
        let is_small = self.is_small_for_all(size);
        assert!(is_small, "the runs share their problem, and the first has found the batch small");
        self.begin_small_batch(size);
        noise.add_noise(self.awake.agents(), size, &mut self.random, gradients);
    }

    /// Whether the problem can read a row once for several points.
    pub fn shares_rows(&self) -> bool {
        self.problem.shares_rows()
    }

    /// Whether one sampler can draw these batches for several runs. Its own stream of normals must
    /// play no part in them, since the other samplers would not move along theirs.
    pub fn can_share(&self, sizes: &[u64]) -> bool {
        let size_of = |agent: usize| sizes[agent % sizes.len()];
        let is_in_chunks = |agent| self.weights.chunk_length(agent, size_of(agent)).is_some();
        // Drawing how often each row comes up takes normals.
        let takes_no_normals =
            |agent| is_in_chunks(agent) || !self.weights.is_in_bulk(agent, size_of(agent));
        let is_worth_it = sizes.iter().any(|&size| size >= LEAST_SHARED_BATCH);
        sizes.is_empty()
            || (self.shares_rows() && is_worth_it && self.awake().iter().all(takes_no_normals))
            || self.awake().iter().all(is_in_chunks)
    }
}
