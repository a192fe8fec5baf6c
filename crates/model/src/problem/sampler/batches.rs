//! The mean gradient of each agent's batch, and exact gradients.

use gradtrack_base::error::Result;
use gradtrack_base::monitor::MonitorInternals;
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::chunks::Chunk;
use super::path::Sampler;
use crate::problem::abilities::SparseRows;
use crate::problem::model::ExactWork;

impl<'a> Sampler<'a> {
    /// Writes to each row of `out` the mean of a batch at that row of `x`. `sizes` holds one size
    /// for all agents, or one for each. If it is empty, the gradients are exact. Either way they
    /// have the noise that the problem may add.
    #[inline]
    pub fn sample(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) {
        if self.awake.are_fewer_than(x) {
            return self.sample_among_sleepers(x, sizes, out);
        }
        self.without_noise(x, sizes, out);
        self.add_noise_to_agents(out);
    }

    /// Does [`sample`](Self::sample) without added noise. A row of `x` may hold several points, one
    /// after another, if the problem can share these batches among them.
    #[inline]
    pub fn without_noise(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) {
        self.attempt(|sampler| match *sizes {
            [] => {
                let work = ExactWork { agents: sampler.awake(), is_shared: sampler.shares_exact };
                sampler.problem.exact_gradients(x, work, out)
            }
            [size] if sampler.is_small_for_all(size) => {
                sampler.begin_small_batch(size);
                let Self { problem, awake, random, .. } = sampler;
                problem.sample_all(awake.agents(), x, size, random, out)
            }
            _ => sampler.sample_by_agent(x, sizes, out),
        });
    }

    #[inline(never)]
    fn sample_among_sleepers(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) {
        let [mut points, mut gradients] = std::mem::take(&mut self.gathered);
        if self.problem.needs_every_agent() {
            self.without_noise(x, sizes, out);
            self.awake().gather(out, &mut gradients);
        } else {
            self.awake().gather(x, &mut points);
            gradients.reshape(points.rows(), points.columns());
            self.sample(&points, sizes, &mut gradients);
        }
        out.values_mut().fill(0.0);
        self.awake().scatter(&gradients, out);
        self.gathered = [points, gradients];
    }

    /// Writes each agent's own cost at its row of `x`, which has a row for each that is awake.
    pub fn local_values(&self, x: &Matrix, values: &mut [f64]) {
        let costs = self.problem.local_costs().expect("lowering has checked for them");
        for (place, agent) in self.awake().iter().enumerate() {
            values[place] = costs.local_value(agent, x.row(place));
        }
    }

    /// Draws a batch at each of two points, with the same samples and the same added noise.
    pub fn sample_pair(&mut self, points: [&Matrix; 2], sizes: &[u64], out: [&mut Matrix; 2]) {
        let ([first, second], [at_first, at_second]) = (points, out);
        self.mark();
        self.sample(first, sizes, at_first);
        self.return_to_mark();
        self.sample(second, sizes, at_second);
    }

    /// Draws a batch as [`sample`](Self::sample) would at the points `scale` × `x`, but writes only
    /// its rows and their slopes to `terms`. Returns `None`, having drawn nothing, unless the
    /// problem's rows are sparse and the batch is small.
    pub fn sample_sparsely(
        &mut self,
        (scale, x): (f64, &Matrix),
        sizes: &[u64],
        terms: &mut Vec<(usize, f64)>,
    ) -> Option<&'a dyn SparseRows> {
        let (rows, &[size]) = (self.problem.sparse_rows()?, sizes) else { return None };
        if !self.is_small_for_all(size) || self.is_small_in_bulk {
            return None;
        }
        self.begin_small_batch(size);
        rows.draw(self.awake.agents(), (scale, x), size as usize, &mut self.random, terms);
        Some(rows)
    }

    fn sample_by_agent(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) -> Result<()> {
        self.begin_draw();
        if let Some(sampler) = self.problem.own_sampler() {
            return sampler.sample(x, sizes, self.chunks.at(self.draws), out);
        }
        let size_of = |agent: usize| sizes[agent % sizes.len()];
        self.wave.clear();
        out.values_mut().fill(0.0);
        for place in 0..x.rows() {
            let agent = self.awake().at(place);
            let (size, sum) = (size_of(agent), out.row_mut(place));
            self.one_by_one += if self.weights.is_in_bulk(agent, size) { 0 } else { size };
            let Some(chunk) = self.weights.chunk_length(agent, size) else {
                self.problem.try_add_samples(agent, x.row(place), size, &mut self.random, sum)?;
                continue;
            };
            for index in 0..size.div_ceil(chunk) {
                let count = chunk.min(size - index * chunk);
                if self.wave.add(Chunk { agent, place, index, count }, x.columns()) {
                    self.draw_wave(x, out)?;
                }
            }
        }
        self.draw_wave(x, out)?;
        for (place, agent) in self.awake().iter().enumerate() {
            out.row_mut(place).iter_mut().for_each(|sum| *sum /= size_of(agent) as f64);
        }
        Ok(())
    }

    fn draw_wave(&mut self, x: &Matrix, out: &mut Matrix) -> Result<()> {
        let Self { problem, monitor, may_stop, .. } = *self;
        let gradients = self.wave.samples() * (x.columns() / problem.dimension()) as f64;
        let must_stop = || may_stop && monitor.is_stopped();
        let drawn = self.wave.draw(problem, self.chunks.at(self.draws), must_stop, x, out);
        monitor.advance(gradients);
        self.reported += gradients;
        drawn
    }
}
