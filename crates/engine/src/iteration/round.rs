//! The context of one iteration: a method's only way to gradients and to its neighbours.

use gradtrack_base::monitor::Monitor;
use gradtrack_model::agents::Agents;
use gradtrack_model::network::{Exchange, Mixer};
use gradtrack_model::problem::{HeldRow, Sampler};
use gradtrack_numeric::linear::{Matrix, MatrixInternals, add_scaled};
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::{Conditions, Cost, Meter, Mixing, Totals};

/// The gradient of one row of a finite sum.
#[derive(Debug)]
#[non_exhaustive]
pub struct RowGradient<'a> {
    /// The agent that holds the row.
    pub agent: usize,
    /// The row's number among those of all agents, below [`Round::total_rows`].
    pub row: usize,
    /// Its weight in the mean being formed: the shares of one agent sum to 1.
    pub share: f64,
    /// Its gradient at the agent's point.
    pub gradient: &'a [f64],
}

/// What an [`Algorithm`](super::Algorithm) may do in one iteration. Every gradient and message is
/// counted.
///
/// Matrices have one row for each agent, and those of points and gradients have d columns.
/// Any other shape panics.
///
/// An agent that sleeps gets no gradients and hears nobody. After the step, the harness restores
/// that agent's row in every matrix of the state that has a row for each agent.
pub struct Round<'a> {
    conditions: Conditions<'a>,
    iteration: u64,
    /// This iteration's step, or `None` if each agent has its own.
    common_step: Option<f64>,
    /// What the method has used so far in this iteration.
    used: Totals,
    pub(crate) meter: Meter<'a>,
    pub(crate) sampler: Sampler<'a>,
    pub(crate) mixer: Mixer<'a>,
    /// Where the stream behind [`random`](Self::random) comes from, for this path.
    random_address: Address,
    random: Random,
    /// The iteration for which `random` was last seeded, if it has been.
    seeded_at: Option<u64>,
    /// The number of each agent's first row, followed by the total number of rows.
    pub(crate) row_starts: Vec<usize>,
    /// Whether some agents may sleep, and the problem can do without their points.
    pub(crate) can_leave_out_sleepers: bool,
    pub(crate) has_sparse_rows: bool,
}

impl<'a> Round<'a> {
    /// The iteration that this round leads to; 0 at the start.
    #[inline]
    pub fn iteration(&self) -> u64 {
        self.iteration
    }

    /// The number of agents, n.
    #[inline]
    pub fn agents(&self) -> usize {
        self.conditions.network.agents()
    }

    /// The length of x, d.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.conditions.start.columns()
    }

    /// The agent's step: α(k) on the way from iteration k to k + 1.
    #[inline]
    pub fn step(&self, agent: usize) -> f64 {
        self.common_step.unwrap_or_else(|| self.conditions.step.at(0, agent))
    }

    /// Returns a new matrix that holds the starting point X(0). A centralised method has only one
    /// x, so it starts from the agents' mean.
    pub fn start(&self) -> Matrix {
        let Conditions { start, mixing, .. } = self.conditions;
        let mut x = start.repeated_to(self.agents());
        if mixing == Mixing::Centralized && start.rows() > 1 {
            x.average_rows();
        }
        x
    }

    /// A new n × d matrix of zeros.
    pub fn zeros(&self) -> Matrix {
        Matrix::zeros(self.agents(), self.dimension())
    }

    /// `out ← G(x)`, from a fresh batch for each agent. Costs one batch.
    #[inline]
    pub fn gradients(&mut self, x: &Matrix, out: &mut Matrix) {
        self.check_shapes([x, out]);
        self.used.batches += 1;
        self.draw(x, out);
    }

    /// Does what [`gradients`](Self::gradients) does, without checking shapes or counting the cost.
    /// Rules call this, since their shapes and costs are known in advance.
    #[inline]
    pub(crate) fn draw(&mut self, x: &Matrix, out: &mut Matrix) {
        self.sampler.sample(x, &self.meter.sizes, out);
    }

    /// Writes the sampled gradients at two points, both from the same samples. Costs two batches.
    pub fn paired_gradients(&mut self, points: [&Matrix; 2], out: [&mut Matrix; 2]) {
        self.check_shapes([points[0], points[1], out[0], out[1]]);
        self.used.batches += 2;
        self.sampler.sample_pair(points, &self.meter.sizes, out);
    }

    /// `out ← ∇f(x)`, with no sampling noise. Any `gradient_noise` of the problem is still added.
    /// Costs one pass.
    pub fn exact_gradients(&mut self, x: &Matrix, out: &mut Matrix) {
        self.check_shapes([x, out]);
        self.used.passes += 1;
        self.sampler.sample(x, &[], out);
    }

    /// The number of rows of data that an agent holds, which is 0 for a streaming problem.
    pub fn rows(&self, agent: usize) -> usize {
        self.row_starts[agent + 1] - self.row_starts[agent]
    }

    /// The number of rows of data that all agents hold together.
    pub fn total_rows(&self) -> usize {
        self.row_starts[self.agents()]
    }

    /// Draws a batch of rows for each agent, and visits each distinct one once. Costs one batch.
    ///
    /// # Panics
    /// Panics unless the method [needs rows](super::Algorithm::needs_rows).
    pub fn sampled_rows(&mut self, x: &Matrix, visit: impl FnMut(RowGradient)) {
        self.check_rows(x);
        self.used.batches += 1;
        self.sampler.sample_rows(x, &self.meter.sizes, &mut one_by_one(&self.row_starts, visit));
    }

    /// Visits every row of every agent. Costs one pass.
    ///
    /// # Panics
    /// Panics unless the method [needs rows](super::Algorithm::needs_rows).
    pub fn all_rows(&mut self, x: &Matrix, visit: impl FnMut(RowGradient)) {
        self.check_rows(x);
        self.used.passes += 1;
        self.sampler.all_rows(x, &mut one_by_one(&self.row_starts, visit));
    }

    /// `x ← A x`, with row-stochastic weights. Sends a row of `x`, of any length, to each
    /// neighbour.
    #[inline]
    pub fn mix(&mut self, x: &mut Matrix) {
        self.used.numbers += x.columns() as u64;
        self.exchange(Exchange::Mix, x);
    }

    /// Works like [`mix`](Self::mix), but with column-stochastic weights. The two differ only on a
    /// directed graph.
    #[inline]
    pub fn push(&mut self, x: &mut Matrix) {
        self.used.numbers += x.columns() as u64;
        self.exchange(Exchange::Push, x);
    }

    /// Works like [`mix`](Self::mix), for rows that have been compressed to `kept` entries. Costs
    /// `kept` scalars, and nothing is charged for sending their positions.
    ///
    /// # Panics
    /// Panics if a row has more than `kept` entries that are not zero.
    pub fn mix_sparse(&mut self, x: &mut Matrix, kept: usize) {
        let fits = |row: &[f64]| row.iter().filter(|&&value| value != 0.0).count() <= kept;
        assert!(
            x.iter_rows().all(fits),
            "a row has more than the {kept} entries that are paid for"
        );
        self.used.numbers += kept as u64;
        self.exchange(Exchange::Mix, x);
    }

    /// Sets every row to the mean of all, at no cost.
    ///
    /// # Panics
    /// Panics unless the method is [`Mixing::Centralized`].
    pub fn average(&mut self, x: &mut Matrix) {
        assert_eq!(
            self.conditions.mixing,
            Mixing::Centralized,
            "only a centralised method averages for free"
        );
        self.check_shapes([x]);
        self.mixer.exchange_in_place(Exchange::Average, x);
    }

    /// `x ← x − α · direction`, with each agent's step.
    #[inline]
    pub fn descend(&self, x: &mut Matrix, direction: &Matrix) {
        match self.common_step {
            Some(step) => x.add_scaled(-step, direction),
            None => (0..x.rows()).for_each(|agent| {
                add_scaled(x.row_mut(agent), -self.step(agent), direction.row(agent))
            }),
        }
    }

    /// Applies the proximal map of α times the problem's ℓ1 term. It does nothing if the problem
    /// has no such term.
    pub fn prox(&self, x: &mut Matrix) {
        let l1 = self.conditions.problem.l1();
        for (place, agent) in self.owners_of(x).iter().enumerate().take_while(|_| l1 > 0.0) {
            let threshold = self.step(agent) * l1;
            x.row_mut(place)
                .iter_mut()
                .for_each(|value| *value -= value.clamp(-threshold, threshold));
        }
    }

    /// Returns a stream of random numbers for the method's own use, which is fresh in each
    /// iteration and path.
    pub fn random(&mut self) -> &mut Random {
        if self.seeded_at.replace(self.iteration) != Some(self.iteration) {
            self.random.restart(self.random_address.at(self.iteration));
        }
        &mut self.random
    }

    /// Calls `write` with the place of each row of `out`, that row, and the method's own stream.
    ///
    /// Agents read that stream in turn, and a seed keeps its draws only if the sleepers do too. So
    /// `skip` must make a sleeper's draws, if there are any.
    pub(crate) fn draw_for_rows(
        &mut self,
        out: &mut Matrix,
        skip: Option<impl Fn(&mut Random)>,
        mut write: impl FnMut(usize, &mut [f64], &mut Random),
    ) {
        self.random();
        let (everyone, random) = (self.conditions.network.agents(), &mut self.random);
        let Some(skip) = skip.filter(|_| out.rows() < everyone) else {
            return (0..out.rows()).for_each(|place| write(place, out.row_mut(place), random));
        };
        for place in self.sampler.awake().places_among(everyone) {
            match place {
                Some(place) => write(place, out.row_mut(place), random),
                None => skip(random),
            }
        }
    }

    /// The agents whose rows `x` holds. They are fewer than all only in a rule's update.
    fn owners_of(&self, x: &Matrix) -> Agents<'_> {
        let awake = self.sampler.awake();
        if x.rows() == awake.count() { awake } else { Agents::All(x.rows()) }
    }

    #[inline]
    fn exchange(&mut self, exchange: Exchange, x: &mut Matrix) {
        assert_eq!(x.rows(), self.agents(), "a mixed matrix needs one row for each agent");
        self.mixer.exchange_in_place(exchange, x);
    }

    pub(crate) fn has_fixed_links(&self) -> bool {
        self.conditions.network.links.are_fixed()
    }

    /// Prepares the round that leads to `iteration`.
    #[inline]
    pub(crate) fn begin(&mut self, iteration: u64) {
        self.iteration = iteration;
        self.used = Totals::default();
        self.common_step = self.conditions.step.common(iteration.saturating_sub(1));
        self.mixer.draw_links(iteration);
        self.meter.advance_to(iteration);
        if self.conditions.has_sleepers() {
            self.sampler.wake(self.mixer.awake());
            // An update of two agents would otherwise spend a third of its time waiting for rows.
            if let Some(next) = self.mixer.next_to_wake() {
                self.sampler.fetch_ahead(Agents::Some(&next), &self.meter.sizes);
            }
        }
    }

    /// Returns an error if this round did not use exactly the cost that the method declared.
    #[inline]
    pub(crate) fn check_cost(&self, declared: Cost) -> Result<(), String> {
        let declared = declared.totals(self.dimension());
        if self.used == declared {
            return Ok(());
        }
        let describe = |Totals { batches, passes, numbers }| {
            format!(
                "{batches} batches, {passes} passes and {} vectors",
                numbers as f64 / self.dimension() as f64
            )
        };
        let (used, declared) = (describe(self.used), describe(declared));
        Err(format!(
            "iteration {} used {used}, but `cost` declares {declared}; make them agree",
            self.iteration
        ))
    }

    #[inline]
    fn check_shapes<const N: usize>(&self, matrices: [&Matrix; N]) {
        let fits = |matrix: &&Matrix| {
            matrix.rows() == self.agents() && matrix.columns() == self.dimension()
        };
        assert!(matrices.iter().all(fits), "points and gradients are n × d matrices");
    }

    fn check_rows(&self, x: &Matrix) {
        assert!(
            self.conditions.needs_rows,
            "a method that visits rows must say so in `needs_rows`"
        );
        self.check_shapes([x]);
    }
}

/// Turns a user's `visit` of one row into a visit of several rows with their gradients.
fn one_by_one(
    row_starts: &[usize],
    mut visit: impl FnMut(RowGradient),
) -> impl FnMut(&[HeldRow], &[f64]) {
    move |rows, gradients| {
        let gradients = gradients.chunks(gradients.len() / rows.len());
        for (&HeldRow { agent, row, share, .. }, gradient) in rows.iter().zip(gradients) {
            visit(RowGradient { agent, row: row_starts[agent] + row, share, gradient });
        }
    }
}

/// How the harness creates a [`Round`], and reaches the draws that a stored path must keep.
///
/// These methods are a trait so that they stay out of gradtrack's public interface.
#[doc(hidden)]
pub trait RoundInternals<'a> {
    fn new(conditions: Conditions<'a>, monitor: &'a Monitor, path: u64) -> Self;

    fn sampler(&self) -> &Sampler<'a>;

    fn sampler_mut(&mut self) -> &mut Sampler<'a>;

    /// Whether some agents may sleep through a round.
    fn has_sleepers(&self) -> bool;

    /// The agents that are awake in this round.
    fn awake(&self) -> Agents<'_>;
}

impl<'a> RoundInternals<'a> for Round<'a> {
    fn new(conditions: Conditions<'a>, monitor: &'a Monitor, path: u64) -> Self {
        let Conditions { seed, network, problem, .. } = conditions;
        let random_address = Address::new(seed, Purpose::Algorithm).at(path);
        let mut row_starts = vec![0];
        (0..problem.agents()).for_each(|agent| {
            row_starts.push(row_starts[agent] + problem.rows(agent).unwrap_or(0))
        });
        Self {
            conditions,
            iteration: 0,
            common_step: None,
            used: Totals::default(),
            meter: Meter::new(conditions.draws_at_start, conditions.batch, problem),
            sampler: Sampler::new(problem, monitor, seed, path),
            mixer: Mixer::new(network, seed, path),
            random_address,
            random: Random::new(random_address),
            seeded_at: None,
            row_starts,
            can_leave_out_sleepers: conditions.has_sleepers() && !problem.needs_every_agent(),
            has_sparse_rows: problem.sparse_rows().is_some(),
        }
    }

    #[inline]
    fn sampler(&self) -> &Sampler<'a> {
        &self.sampler
    }

    #[inline]
    fn sampler_mut(&mut self) -> &mut Sampler<'a> {
        &mut self.sampler
    }

    #[inline]
    fn has_sleepers(&self) -> bool {
        self.conditions.has_sleepers()
    }

    #[inline]
    fn awake(&self) -> Agents<'_> {
        self.sampler.awake()
    }
}
