//! The step and batch ratio that bring the exact RMS error of a linear rule to ε most cheaply.

use gradtrack_base::phrase::round_to;
use rayon::prelude::*;

use super::{Moments, Quadratic};
use crate::clock::{Actor, Clock, Stopwatch, Timed};
use crate::iteration::{
    Batch, Conditions, Gradients, Growth, MAX_BATCH, Meter, Step, Usage, expected,
};
use crate::method::Rule;

/// The seconds of one core that the whole search may take.
const SECONDS: f64 = 8.0;
/// The most iterations that a setting may take. Without a limit, messages that cost nothing would
/// send the search towards ever more and smaller steps.
const MAX_ITERATIONS: u64 = 5_000;
/// The shares of the stable step that the coarse grid tries.
const SHARES: [f64; 6] = [0.8, 0.5, 0.25, 0.12, 0.05, 0.02];
/// The shares that are tried if none of those reaches ε.
const SMALL_SHARES: [f64; 4] = [0.01, 0.005, 0.002, 0.001];

/// The number of paths that are timed for each setting when the times are random. All settings are
/// timed on the same paths.
const TIMED_PATHS: u64 = 32;

/// The cost that tuning minimises.
#[derive(Clone, Copy)]
pub enum Objective<'a> {
    /// An agent's gradients plus its messages, each of which costs as much as `message_cost`
    /// gradients.
    Work { message_cost: f64 },
    /// The mean time under this clock.
    Seconds { clock: &'a Clock, seed: u64 },
}

/// Searches for the step, and the ratio of geometric batches, that reach `epsilon` most cheaply.
pub struct Tuner<'a> {
    pub instance: &'a Quadratic<'a>,
    pub rule: &'a Rule,
    /// The limit that steps must stay below. It is `None` if the rule sets its own steps.
    pub stable_step: Option<f64>,
    /// About how long one core takes to compute one iteration of the exact moments.
    pub seconds_per_iteration: f64,
    pub epsilon: f64,
    pub objective: Objective<'a>,
    /// The size of the first batch, N(0).
    pub initial: f64,
}

/// What reaching ε takes, per agent.
#[derive(Clone, Copy, Debug)]
pub struct Price {
    pub iterations: u64,
    pub gradients: f64,
    pub messages: f64,
    pub cost: f64,
    /// The cost with the last iteration counted only in part. Unlike `cost`, it has no jumps that
    /// could trap a search.
    smooth_cost: f64,
}

/// A step and a batch ratio, with what they cost to reach ε.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub step: f64,
    pub ratio: f64,
    pub price: Price,
}

impl Tuner<'_> {
    /// The most iterations that a setting may take to be considered.
    pub fn horizon(&self) -> u64 {
        (self.affordable() / 40).clamp(400, MAX_ITERATIONS)
    }

    /// The number of iterations that the whole search can afford.
    fn affordable(&self) -> u64 {
        (SECONDS / self.seconds_per_iteration) as u64
    }

    /// Works out what it costs to reach ε and stay there. Returns `None` if that does not happen
    /// within `horizon` iterations and a cost of `budget`.
    pub fn price(&self, rule: &Rule, batch: &Batch, horizon: u64, budget: f64) -> Option<Price> {
        let Quadratic { network, problem, .. } = *self.instance;
        let mut moments = Moments::new(self.instance, &rule.program, batch);
        let draws_at_start = rule.ledger.spending().of(0).ok()?.draws();
        let run = Conditions { draws_at_start, ..self.instance.conditions(&rule.program, batch) };
        let mut meter = Meter::new(draws_at_start, batch, problem);
        let mut stopwatches = self.stopwatches(rule, run);
        let mut spending = rule.ledger.spending();
        let (mut drawn, mut used) = (Gradients::default(), Usage::default());
        let mut reached = None::<Price>;
        let (mut error_before, mut cost_before) = (f64::INFINITY, 0.0);
        for k in 0.. {
            meter.advance_to(k);
            let usage = &expected(spending.of(k).ok()?, &run, &meter, k, 1);
            stopwatches.iter_mut().try_for_each(Stopwatch::advance)?;
            drawn = meter.added(drawn, 1, usage);
            used.add(1.0, usage);
            moments.advance()?;
            let gradients = drawn.per_agent(network.agents());
            let messages = used.messages(network, problem.dimension());
            let error = moments.error_rms();
            let cost = match self.objective {
                Objective::Work { message_cost } => gradients + message_cost * messages,
                Objective::Seconds { .. } => {
                    stopwatches.iter().map(Stopwatch::seconds).sum::<f64>()
                        / stopwatches.len() as f64
                }
            };
            if reached.is_none() && usage.batches > 0.0 && meter.largest_batch(k) > MAX_BATCH {
                return None;
            }
            if error <= self.epsilon {
                let overshoot = (libm::log(self.epsilon / error) / libm::log(error_before / error))
                    .clamp(0.0, 1.0);
                let smooth_cost =
                    if overshoot.is_nan() { cost } else { cost - overshoot * (cost - cost_before) };
                let price = *reached.get_or_insert(Price {
                    iterations: k,
                    gradients,
                    messages,
                    cost,
                    smooth_cost,
                });
                // A dip below ε does not count: the error must stay there.
                if k >= price.iterations + price.iterations / 16 + 10 {
                    break;
                }
            } else if k >= horizon || cost > budget || error.is_nan() || error > 1e50 {
                return None;
            } else {
                reached = None;
            }
            (error_before, cost_before) = (error, cost);
        }
        reached
    }

    /// Returns a stopwatch for each path that is timed. There are none unless the objective is
    /// time.
    fn stopwatches<'s>(&'s self, rule: &'s Rule, run: Conditions<'s>) -> Vec<Stopwatch<'s>> {
        let Objective::Seconds { clock, seed } = self.objective else { return Vec::new() };
        let timed =
            Timed { clock, actor: Actor::Rule(&rule.program), run: Conditions { seed, ..run } };
        (0..timed.paths(TIMED_PATHS)).map(|path| timed.stopwatch(path)).collect()
    }

    /// Prices each (step, 1 − ratio), rounded to what is printed, and keeps those that reach ε.
    fn try_all(&self, settings: Vec<(f64, f64)>, best: Option<Choice>) -> Vec<Choice> {
        let horizon =
            best.map_or(u64::MAX, |best| 3 * best.price.iterations + 100).min(self.horizon());
        let budget = best.map_or(f64::INFINITY, |best| best.price.cost);
        let try_one = |(step, growth): (f64, f64)| {
            let (step, ratio) = (round_to(step, 3), round_to(1.0 - round_to(growth, 3), 12));
            let batch =
                Batch::Sampled(vec![Growth::Geometric { initial: self.initial, ratio, cap: None }]);
            let is_stable = self.stable_step.is_none_or(|stable| step < stable);
            if !is_stable || !(0.01..1.0).contains(&ratio) {
                return None;
            }
            let rule =
                self.rule.with_step(&Step::Constant(step), self.instance.constants()).ok()?;
            let price = self.price(&rule, &batch, horizon, budget)?;
            Some(Choice { step, ratio, price })
        };
        settings.into_par_iter().with_max_len(1).filter_map(try_one).collect()
    }

    /// Lists the settings at these shares of the stable step, or a single setting if the rule sets
    /// its own steps.
    fn row(&self, shares: &[f64], growth: f64) -> Vec<(f64, f64)> {
        match self.stable_step {
            Some(stable) => shares.iter().map(|share| (share * stable, growth)).collect(),
            None => vec![(1.0, growth)],
        }
    }

    /// Finds the cheapest setting with a coarse grid, then a pattern search in the logarithms, and
    /// then a fine grid. `users_setting` is the user's (step, ratio), which is tried too, so that
    /// the answer is never worse.
    pub fn search(&self, users_setting: Option<(f64, f64)>) -> Option<Choice> {
        let least = |choices: Vec<Choice>, best: Option<Choice>, by: fn(&Price) -> f64| {
            best.into_iter().chain(choices).min_by(|a, b| by(&a.price).total_cmp(&by(&b.price)))
        };
        let uses_batch = self.rule.definition.uses_batch();
        let around = |best: Choice, stride: f64, reach: i32| {
            let factors =
                || (-reach..=reach).map(move |offset| libm::exp(stride * f64::from(offset)));
            let growths = || factors().filter(|&factor| factor == 1.0 || uses_batch);
            let grid = factors()
                .filter(|&factor| factor == 1.0 || self.stable_step.is_some())
                .flat_map(|of_step| growths().map(move |of_growth| (of_step, of_growth)))
                .filter(|&factors| factors != (1.0, 1.0));
            grid.map(|(of_step, of_growth)| (best.step * of_step, (1.0 - best.ratio) * of_growth))
                .collect()
        };

        let smooth_cost = |price: &Price| price.smooth_cost;
        let mut best = None;
        for &growth in &[0.3, 0.1, 0.03, 0.01, 0.003][if uses_batch { 0 } else { 4 }..] {
            best = least(self.try_all(self.row(&SHARES, growth), best), best, smooth_cost);
        }
        if best.is_none() {
            // A biased method gets near x* only with small steps.
            best = least(self.try_all(self.row(&SMALL_SHARES, 0.003), None), None, smooth_cost);
        }
        let mut best = best?;
        let (mut stride, mut spent) = (0.4, 0);
        let affordable = self.affordable();
        while stride > 0.01 && spent < affordable {
            spent += 8 * (best.price.iterations + 20);
            let next =
                least(self.try_all(around(best, stride, 1), Some(best)), Some(best), smooth_cost)?;
            if next.price.smooth_cost > 0.9995 * best.price.smooth_cost {
                stride /= 2.0;
            }
            best = next;
        }
        let mut last: Vec<(f64, f64)> =
            around(best, 0.008, if 200 * best.price.iterations < affordable { 4 } else { 1 });
        last.extend(users_setting.map(|(step, ratio)| (step, 1.0 - ratio)));
        least(self.try_all(last, Some(best)), Some(best), |price| price.cost)
    }
}
