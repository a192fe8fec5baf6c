//! Each agent's time along one path.

use gradtrack_model::network::LiveLinks;
use gradtrack_numeric::random::{Address, Purpose, Random, RandomInternals};

use super::Clock;
use super::agenda::{Actor, Agenda, Task};
use crate::iteration::{Batch, Conditions, Meter};

/// Follows the simulated time of every agent along one path, without computing the iterates.
pub struct Stopwatch<'a> {
    clock: &'a Clock,
    run: Conditions<'a>,
    agenda: Agenda<'a>,
    meter: Meter<'a>,
    /// The links that work in the current iteration. It is `None` if all agents are always at the
    /// same time, since links then make no difference.
    links: Option<LiveLinks<'a>>,
    random: Random,
    /// The seconds that have passed: one value for each agent, or one for all if they keep in step.
    times: Vec<f64>,
    /// The latest time that each agent hears of in an exchange.
    heard: Vec<f64>,
    /// The number of gradients in each agent's pass over its rows.
    rows: Vec<f64>,
    /// The iteration that the next round leads to.
    iteration: u64,
}

/// Whether every task takes every agent equally long.
pub fn is_in_lockstep(clock: &Clock, actor: Actor, run: &Conditions) -> bool {
    let reads_all_rows = *run.batch == Batch::Exact || actor.may_pass_over_rows();
    let has_equal_rows =
        || (0..run.problem.agents()).all(|agent| run.problem.rows(agent) == run.problem.rows(0));
    clock.jitter == 0.0
        && clock.gradient.iter().all(|&seconds| seconds == clock.gradient[0])
        && run.batch.growths().len() <= 1
        && !run.has_sleepers()
        && (!reads_all_rows || has_equal_rows())
}

impl<'a> Stopwatch<'a> {
    /// Creates a stopwatch at time 0, before the method's start has run.
    pub fn new(clock: &'a Clock, actor: Actor<'a>, run: Conditions<'a>, path: u64) -> Self {
        let is_apart = !is_in_lockstep(clock, actor, &run);
        let followed = if is_apart { run.network.agents() } else { 1 };
        Self {
            clock,
            run,
            agenda: Agenda::new(actor, run, path),
            meter: Meter::new(run.draws_at_start, run.batch, run.problem),
            links: is_apart.then(|| LiveLinks::new(run.network, run.seed, path)),
            random: Random::new(Address::new(run.seed, Purpose::Jitter).at(path)),
            times: vec![0.0; followed],
            heard: vec![0.0; followed],
            rows: (0..followed).map(|agent| run.problem.rows(agent).unwrap_or(1) as f64).collect(),
            iteration: 0,
        }
    }

    /// The time of the agent that finishes last.
    pub fn seconds(&self) -> f64 {
        self.times.iter().copied().fold(0.0, f64::max)
    }

    /// Times the start on the first call, and the next iteration on each later one. Returns `None`
    /// if the rule fails there.
    pub fn advance(&mut self) -> Option<()> {
        self.agenda.advance_to(self.iteration)?;
        self.meter.advance_to(self.iteration);
        if let Some(links) = &mut self.links {
            links.begin(self.iteration);
        }
        for place in 0..self.agenda.tasks.len() {
            match self.agenda.tasks[place] {
                Task::Draw { batches, passes, samples } => self.draw(batches, passes, samples),
                Task::Exchange { bits, pass } => self.exchange(bits, pass),
                Task::Average { bits } => {
                    let done = self.seconds() + self.transfer(bits);
                    self.times.fill(done);
                }
            }
        }
        self.iteration += 1;
        Some(())
    }

    fn transfer(&self, bits: f64) -> f64 {
        self.clock.latency + bits / self.clock.bandwidth
    }

    fn draw(&mut self, batches: f64, passes: f64, samples: f64) {
        let Self { clock, run, meter, links, random, times, rows, .. } = self;
        let jitter = clock.jitter;
        for (agent, time) in times.iter_mut().enumerate() {
            // The slowness is drawn for sleepers too, so that each agent's k-th batch is equally
            // slow in every run.
            let slowness = match jitter > 0.0 {
                true => libm::exp(jitter * (random.normal() - jitter / 2.0)),
                false => 1.0,
            };
            if sleeps(run, links, agent) {
                continue;
            }
            let size = match meter.sizes[..] {
                [] => rows[agent],
                [size] => size as f64,
                ref sizes => sizes[agent] as f64,
            };
            let gradients = batches * size + passes * rows[agent] + samples;
            *time += gradients * clock.gradient[agent] * slowness;
        }
    }

    fn exchange(&mut self, bits: f64, pass: u32) {
        let transfer = self.transfer(bits);
        let Self { run, links, times, heard, .. } = self;
        heard.copy_from_slice(times);
        if let Some(links) = links {
            links.enter_pass(pass);
            links.for_each_message(|from, to| heard[to] = heard[to].max(times[from]));
        }
        for agent in (0..times.len()).filter(|&agent| !sleeps(run, links, agent)) {
            times[agent] = heard[agent] + transfer;
        }
    }
}

#[inline]
fn sleeps(run: &Conditions, links: &Option<LiveLinks>, agent: usize) -> bool {
    run.has_sleepers() && links.as_ref().is_some_and(|links| links.place_of(agent as u32).is_none())
}
