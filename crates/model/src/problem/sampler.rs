//! Draws one path's batches, and shares the large ones among threads.

use std::cell::RefCell;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::{Monitor, MonitorInternals};
use gradtrack_numeric::linear::{Matrix, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};
use rayon::prelude::*;

use super::abilities::OwnSampler;
use super::data::multinomial_counts;
use super::frozen::is_drawn_as_counts;
use super::model::{ExactWork, clear_sleepers};
use super::{FrozenWeights, Model};

/// The number of floats held for a wave, whatever the batch size. A wave is the chunks that are
/// drawn in parallel at one time.
const WAVE_FLOATS: usize = 1 << 15;
/// Added noise is drawn this many normals at a time, so that it stays in the first-level cache.
const NORMALS_AT_ONCE: usize = 1024;

/// A part of one agent's large batch, which has a random stream of its own.
#[derive(Clone, Copy)]
struct Chunk {
    agent: usize,
    index: u64,
    count: u64,
}

/// Gives one path its gradients.
///
/// A method's step cannot return an error, so the sampler keeps the first one, draws nothing more,
/// and hands it over when the step has ended.
pub struct Sampler<'a> {
    pub(super) problem: &'a dyn Model,
    own_sampler: Option<&'a dyn OwnSampler>,
    weights: &'a FrozenWeights,
    shares_exact: bool,
    /// The standard deviation of the noise that is added to each coordinate of a gradient.
    added_noise: f64,
    monitor: &'a Monitor,
    random: Random,
    small_batches: Address,
    chunks: Address,
    /// The number of rounds of batches so far. Together with the path, it gives the address of the
    /// next round's random streams.
    pub(super) draws: u64,
    wave: Vec<Chunk>,
    sums: Vec<f64>,
    saved_normals: Vec<f64>,
    /// The distinct rows of one agent's batch, each with how often it was drawn.
    drawn_rows: Vec<(usize, u64)>,
    /// A batch size that is known to be [small for all](Self::is_small_for_all), or 0 if none is.
    small_size: u64,
    /// The number of agents that draw a batch of `small_size` sample by sample.
    agents_one_by_one: u64,
    /// The number of gradients that it has drawn one by one, rather than in bulk.
    pub one_by_one: u64,
    /// The number of gradients that it has reported to the monitor from inside an iteration.
    pub reported: f64,
    /// Whether the iteration can be undone, so that a batch may be abandoned.
    pub may_stop: bool,
    /// Why a gradient of this iteration is missing, if one is: the problem's error, or
    /// [`Error::Interrupted`] for a batch that was abandoned.
    shortfall: Option<Error>,
    /// Whether each agent sleeps, and so draws nothing, in this iteration. It is empty in a run
    /// where no agent ever does.
    pub asleep: Vec<bool>,
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a dyn Model, monitor: &'a Monitor, seed: u64, path: u64) -> Self {
        let address = |purpose| Address::new(seed, purpose).at(path);
        Self {
            problem,
            own_sampler: problem.own_sampler(),
            weights: problem.frozen_weights(),
            shares_exact: problem.workload().shares_exact_gradients(),
            added_noise: problem.gradient_noise() / (problem.dimension() as f64).sqrt(),
            monitor,
            random: Random::new(address(Purpose::PathNormals)),
            small_batches: address(Purpose::SmallBatches),
            chunks: address(Purpose::Chunk),
            draws: 0,
            wave: Vec::new(),
            sums: Vec::new(),
            saved_normals: Vec::new(),
            drawn_rows: Vec::new(),
            small_size: 0,
            agents_one_by_one: 0,
            one_by_one: 0,
            reported: 0.0,
            may_stop: false,
            shortfall: None,
            asleep: Vec::new(),
        }
    }

    #[inline]
    pub fn sleeps(&self, agent: usize) -> bool {
        self.asleep.get(agent) == Some(&true)
    }

    /// Fails if a gradient since the last call is missing, which spoils the iteration.
    #[inline]
    pub fn take_outcome(&mut self) -> Result<()> {
        self.shortfall.take().map_or(Ok(()), Err)
    }

    /// Calls `draw` and keeps any error. It does nothing if there has been an error already.
    #[inline]
    fn attempt(&mut self, draw: impl FnOnce(&mut Self) -> Result<()>) {
        if self.shortfall.is_none()
            && let Err(cause) = draw(self)
        {
            self.shortfall = Some(cause);
        }
    }

    /// Writes the state of the path's stream of normals to `normals`, and returns the number of
    /// rounds drawn. [`restore`](Self::restore) takes both.
    pub fn save(&self, normals: &mut Vec<f64>) -> u64 {
        self.random.save_normals(normals);
        self.draws
    }

    pub fn restore(&mut self, draws: u64, normals: &[f64]) {
        self.draws = draws;
        self.random.restore_normals(normals);
    }

    #[inline]
    fn begin_draw(&mut self) {
        self.random.restart_general(self.small_batches.at(self.draws));
        self.draws += 1;
    }

    /// Writes to each row of `out` the mean of a batch at that row of `x`. `sizes` holds one size
    /// for all agents, or one for each.
    #[inline]
    pub fn sample(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) {
        self.attempt(|sampler| {
            if let &[size] = sizes
                && sampler.is_small_for_all(size)
            {
                let problem = sampler.problem;
                problem.sample_all(x, size, sampler.begin_small_batch(size), out)
            } else {
                sampler.begin_draw();
                sampler.sample_by_agent(x, sizes, out)
            }
        });
        self.add_noise(out.values_mut());
    }

    /// Adds the problem's `gradient_noise`. Only data sets have such noise, and they draw no other
    /// normals, so it has the path's stream of normals to itself.
    #[inline]
    fn add_noise(&mut self, gradients: &mut [f64]) {
        if self.added_noise > 0.0 {
            for part in gradients.chunks_mut(NORMALS_AT_ONCE) {
                add_scaled(part, self.added_noise, self.random.normals(part.len()));
            }
        }
    }

    /// Counts a batch that [is small](Self::is_small_for_all), and gives its stream.
    #[inline]
    pub(super) fn begin_small_batch(&mut self, size: u64) -> &mut Random {
        self.begin_draw();
        self.one_by_one += size * self.agents_one_by_one;
        &mut self.random
    }

    pub(super) fn stream(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Draws a batch at each of two points, with the same samples and the same added noise. If
    /// `sizes` is empty, the gradients are exact.
    pub fn sample_pair(&mut self, points: [&Matrix; 2], sizes: &[u64], out: [&mut Matrix; 2]) {
        let mut normals = std::mem::take(&mut self.saved_normals);
        let draws = self.save(&mut normals);
        for (place, (x, out)) in points.into_iter().zip(out).enumerate() {
            if place == 1 {
                self.restore(draws, &normals);
            }
            match sizes {
                [] => self.exact(x, out),
                _ => self.sample(x, sizes, out),
            }
        }
        self.saved_normals = normals;
    }

    /// Writes the gradient of one of an agent's rows to `out`, with any added noise.
    #[inline]
    pub fn row_gradient(&mut self, agent: usize, row: usize, x: &[f64], out: &mut [f64]) {
        self.attempt(|sampler| sampler.problem.try_row_gradient(agent, row, x, out));
        self.add_noise(out);
    }

    /// Draws a batch of rows for each agent that is awake. It calls `visit` for each distinct row,
    /// with the agent, the row and the row's share of the batch.
    pub fn sample_rows(
        &mut self,
        sizes: &[u64],
        mut visit: impl FnMut(&mut Self, usize, usize, f64),
    ) {
        self.begin_draw();
        let mut drawn = std::mem::take(&mut self.drawn_rows);
        for agent in 0..self.problem.agents() {
            if self.sleeps(agent) {
                continue;
            }
            let size = sizes[agent % sizes.len()];
            let rows = self.problem.rows(agent).unwrap_or(1);
            drawn.clear();
            if is_drawn_as_counts(size, rows as u64) {
                drawn.extend(multinomial_counts(rows, size, &mut self.random));
            } else {
                drawn.extend((0..size).map(|_| (self.random.index(rows), 1)));
                drawn.sort_unstable();
                drawn.dedup_by(|(next_row, _), (kept_row, times)| {
                    *times += u64::from(next_row == kept_row);
                    next_row == kept_row
                });
                self.one_by_one += drawn.len() as u64;
            }
            for &(row, times) in &drawn {
                visit(self, agent, row, times as f64 / size as f64);
            }
        }
        self.drawn_rows = drawn;
    }

    /// Writes what a method gets when it asks for exact gradients, which includes any added noise.
    pub fn exact(&mut self, x: &Matrix, out: &mut Matrix) {
        self.without_noise(x, out);
        self.add_noise(out.values_mut());
    }

    /// The exact gradients, without the noise that the problem may add to them.
    pub fn without_noise(&mut self, x: &Matrix, out: &mut Matrix) {
        self.attempt(|sampler| {
            let work = ExactWork { asleep: &sampler.asleep, is_shared: sampler.shares_exact };
            sampler.problem.exact_gradients(x, work, out)
        });
    }

    /// Whether every agent draws a batch of this size from the path's own stream.
    #[inline]
    pub(super) fn is_small_for_all(&mut self, size: u64) -> bool {
        let agents = 0..self.problem.agents();
        if self.small_size != size
            && self.asleep.is_empty()
            && self.own_sampler.is_none()
            && agents.clone().all(|agent| self.weights.chunk_length(agent, size).is_none())
        {
            self.small_size = size;
            self.agents_one_by_one =
                agents.filter(|&agent| !self.weights.is_in_bulk(agent, size)).count() as u64;
        }
        self.small_size == size
    }

    fn sample_by_agent(&mut self, x: &Matrix, sizes: &[u64], out: &mut Matrix) -> Result<()> {
        if let Some(sampler) = self.own_sampler {
            sampler.sample(x, sizes, self.chunks.at(self.draws), out)?;
            clear_sleepers(&self.asleep, out);
            return Ok(());
        }
        let problem = self.problem;
        let wave_length = (WAVE_FLOATS / x.columns()).max(2 * rayon::current_num_threads());
        self.wave.clear();
        out.values_mut().fill(0.0);
        for (agent, &size) in (0..x.rows()).zip(sizes.iter().cycle()) {
            if self.sleeps(agent) {
                continue;
            }
            let in_bulk = self.weights.is_in_bulk(agent, size);
            let Some(chunk) = self.weights.chunk_length(agent, size) else {
                problem.try_add_samples(
                    agent,
                    x.row(agent),
                    size,
                    &mut self.random,
                    out.row_mut(agent),
                )?;
                self.one_by_one += if in_bulk { 0 } else { size };
                continue;
            };
            for index in 0..size.div_ceil(chunk) {
                let count = chunk.min(size - index * chunk);
                self.wave.push(Chunk { agent, index, count });
                self.one_by_one += if in_bulk { 0 } else { count };
                if self.wave.len() == wave_length {
                    self.draw_wave(x, out)?;
                }
            }
        }
        self.draw_wave(x, out)?;
        for (agent, &size) in (0..x.rows()).zip(sizes.iter().cycle()) {
            out.row_mut(agent).iter_mut().for_each(|sum| *sum /= size as f64);
        }
        Ok(())
    }

    /// Draws the waiting chunks in parallel and adds them in order.
    fn draw_wave(&mut self, x: &Matrix, out: &mut Matrix) -> Result<()> {
        thread_local!(static RANDOM: RefCell<Option<Random>> = const { RefCell::new(None) });
        let problem = self.problem;
        let monitor = self.monitor;
        let d = x.columns();
        let address = self.chunks.at(self.draws);
        let may_stop = self.may_stop;
        let must_stop = || may_stop && monitor.is_stopped();
        self.sums.clear();
        self.sums.resize(self.wave.len() * d, 0.0);
        let draw = |(sum, chunk): (&mut [f64], &Chunk)| {
            if must_stop() {
                return Err(Error::Interrupted);
            }
            let address = address.at(chunk.agent as u64).at(chunk.index);
            // Taken, not borrowed: a user's problem may call rayon, and so come back here.
            let mut random = RANDOM.take().unwrap_or_else(|| Random::new(address));
            random.restart(address);
            let drawn = problem.try_add_samples(
                chunk.agent,
                x.row(chunk.agent),
                chunk.count,
                &mut random,
                sum,
            );
            RANDOM.set(Some(random));
            drawn
        };
        // The first chunk that fails gives the error, whichever thread gets to one first.
        let chunks = self.sums.par_chunks_mut(d).zip(&self.wave);
        let shortfall = chunks.find_map_first(|chunk| draw(chunk).err());
        let mut gradients = 0.0;
        for (chunk, sum) in self.wave.drain(..).zip(self.sums.chunks(d)) {
            add_scaled(out.row_mut(chunk.agent), 1.0, sum);
            gradients += chunk.count as f64;
        }
        monitor.advance(gradients);
        self.reported += gradients;
        shortfall.map_or(Ok(()), Err)
    }
}
