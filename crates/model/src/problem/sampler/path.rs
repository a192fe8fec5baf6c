//! One path's place in its random streams, and who draws from them.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::monitor::Monitor;
use gradtrack_numeric::linear::{Matrix, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::chunks::Wave;
use crate::agents::Agents;
use crate::problem::model::HeldRow;
use crate::problem::{FrozenWeights, Model};

/// Added noise is drawn this many normals at a time, so that it stays in the first-level cache.
const NORMALS_AT_ONCE: usize = 1024;

/// Gives one path its gradients.
///
/// Points and gradients have a row for each agent that is awake, or else one for every agent, and a
/// sleeper's gradient is then zero.
///
/// A method's step cannot return an error, so the sampler keeps the first one, draws nothing more,
/// and hands it over when the step has ended.
pub struct Sampler<'a> {
    pub(super) problem: &'a dyn Model,
    pub(super) weights: &'a FrozenWeights,
    pub(super) shares_exact: bool,
    /// The standard deviation of the noise that is added to each coordinate of a gradient.
    pub(super) added_noise: f64,
    pub(super) monitor: &'a Monitor,
    pub(super) random: Random,
    small_batches: Address,
    pub(super) chunks: Address,
    /// The number of rounds of batches so far. Together with the path, it gives the address of the
    /// next round's random streams.
    pub(super) draws: u64,
    /// What `draws` was at the last call of [`fetch_ahead`](Self::fetch_ahead).
    draws_when_fetched: u64,
    pub(super) awake: Awake,
    pub(super) wave: Wave,
    /// What [`save`](Self::save) gave at the last [`mark`](Self::mark).
    marked_draws: u64,
    marked_normals: Vec<f64>,
    /// Room for the points and the gradients of the agents that are awake.
    pub(super) gathered: [Matrix; 2],
    /// Room for rows whose gradients are wanted one by one, and for some of those gradients.
    pub(super) rows: (Vec<HeldRow>, Matrix),
    /// A batch size that is known to be [small for all](Self::is_small_for_all), or 0 if none is.
    small_size: u64,
    /// Whether some agent draws a batch of `small_size` in bulk.
    pub(super) is_small_in_bulk: bool,
    /// The number of gradients that it has drawn one by one, rather than in bulk.
    pub one_by_one: u64,
    /// The number of gradients that it has reported to the monitor from inside an iteration.
    pub reported: f64,
    /// Whether the iteration can be undone, so that a batch may be abandoned.
    pub may_stop: bool,
    /// Why a gradient of this iteration is missing, if one is: the problem's error, or
    /// [`Error::Interrupted`] for a batch that was abandoned.
    pub(super) shortfall: Option<Error>,
}

/// The agents that are awake in this iteration.
pub(super) struct Awake {
    pub everyone: usize,
    /// It is `None` in a run where no agent ever sleeps.
    listed: Option<Vec<u32>>,
}

impl Awake {
    #[inline]
    pub fn agents(&self) -> Agents<'_> {
        self.listed.as_deref().map_or(Agents::All(self.everyone), Agents::Some)
    }

    /// Whether `x` has rows of sleepers.
    #[inline]
    pub fn are_fewer_than(&self, x: &Matrix) -> bool {
        self.listed.as_ref().is_some_and(|awake| awake.len() < x.rows())
    }
}

impl<'a> Sampler<'a> {
    pub fn new(problem: &'a dyn Model, monitor: &'a Monitor, seed: u64, path: u64) -> Self {
        let address = |purpose| Address::new(seed, purpose).at(path);
        Self {
            problem,
            weights: problem.frozen_weights(),
            shares_exact: problem.workload().shares_exact_gradients(),
            added_noise: problem.gradient_noise() / (problem.dimension() as f64).sqrt(),
            monitor,
            random: Random::new(address(Purpose::PathNormals)),
            small_batches: address(Purpose::SmallBatches),
            chunks: address(Purpose::Chunk),
            draws: 0,
            draws_when_fetched: 0,
            awake: Awake { everyone: problem.agents(), listed: None },
            wave: Wave::default(),
            marked_draws: 0,
            marked_normals: Vec::new(),
            gathered: Default::default(),
            rows: Default::default(),
            small_size: 0,
            is_small_in_bulk: false,
            one_by_one: 0,
            reported: 0.0,
            may_stop: false,
            shortfall: None,
        }
    }

    /// Lets only these agents draw from now on.
    #[inline]
    pub fn wake(&mut self, agents: Agents) {
        let listed = self.awake.listed.get_or_insert_default();
        listed.clear();
        listed.extend(agents.iter().map(|agent| agent as u32));
    }

    /// Starts to fetch the first batches that these agents will draw in the next iteration. It is
    /// called once in each iteration, and guesses that this one draws as often as the last did.
    #[inline]
    pub fn fetch_ahead(&mut self, agents: Agents, sizes: &[u64]) {
        let in_last_iteration = self.draws.wrapping_sub(self.draws_when_fetched);
        self.draws_when_fetched = self.draws;
        if let (&[size], 1..) = (sizes, in_last_iteration) {
            let address = self.small_batches.at(self.draws.wrapping_add(in_last_iteration));
            self.problem.fetch_samples(agents, size, &mut Random::new(address));
        }
    }

    #[inline]
    pub fn awake(&self) -> Agents<'_> {
        self.awake.agents()
    }

    /// Fails if a gradient since the last call is missing, which spoils the iteration.
    #[inline]
    pub fn take_outcome(&mut self) -> Result<()> {
        self.shortfall.take().map_or(Ok(()), Err)
    }

    /// Calls `draw` and keeps any error. It does nothing if there has been an error already.
    #[inline]
    pub(super) fn attempt(&mut self, draw: impl FnOnce(&mut Self) -> Result<()>) {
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

    /// Remembers its place in its streams, so that the next samples can be drawn a second time.
    pub(super) fn mark(&mut self) {
        self.random.save_normals(&mut self.marked_normals);
        self.marked_draws = self.draws;
    }

    pub(super) fn return_to_mark(&mut self) {
        self.random.restore_normals(&self.marked_normals);
        self.draws = self.marked_draws;
    }

    #[inline]
    pub(super) fn begin_draw(&mut self) {
        self.random.restart_general(self.small_batches.at(self.draws));
        self.draws += 1;
    }

    /// Whether every agent draws a batch of this size from the path's own stream.
    #[inline]
    pub(super) fn is_small_for_all(&mut self, size: u64) -> bool {
        let mut agents = 0..self.awake.everyone;
        if self.small_size != size
            && self.problem.own_sampler().is_none()
            && agents.clone().all(|agent| self.weights.chunk_length(agent, size).is_none())
        {
            self.small_size = size;
            self.is_small_in_bulk = agents.any(|agent| self.weights.is_in_bulk(agent, size));
        }
        self.small_size == size
    }

    /// Counts a batch that [is small](Self::is_small_for_all), and moves to its stream.
    #[inline]
    pub(super) fn begin_small_batch(&mut self, size: u64) {
        self.begin_draw();
        let awake = self.awake.agents();
        let is_one_by_one = |&agent: &usize| !self.weights.is_in_bulk(agent, size);
        let agents = match self.is_small_in_bulk {
            true => awake.iter().filter(is_one_by_one).count(),
            false => awake.count(),
        };
        self.one_by_one += size * agents as u64;
    }

    /// Adds the problem's `gradient_noise` to the gradients of the agents that are awake.
    #[inline]
    pub(super) fn add_noise_to_agents(&mut self, gradients: &mut Matrix) {
        if self.added_noise == 0.0 {
            return;
        }
        let (width, random) = (gradients.columns(), &mut self.random);
        for place in self.awake.agents().places_among(self.awake.everyone) {
            match place {
                Some(place) => add_noise(self.added_noise, random, gradients.row_mut(place)),
                // A seed keeps its draws only if the sleepers' normals are passed over.
                None => _ = random.normals(width),
            }
        }
    }
}

/// Adds noise of this standard `deviation`, from the path's stream of normals.
#[inline]
pub(super) fn add_noise(deviation: f64, random: &mut Random, gradients: &mut [f64]) {
    if deviation > 0.0 {
        for part in gradients.chunks_mut(NORMALS_AT_ONCE) {
            add_scaled(part, deviation, random.normals(part.len()));
        }
    }
}
