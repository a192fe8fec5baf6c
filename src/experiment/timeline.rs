//! Where a run stops, which iterations it records, and what it has cost at each.

use super::setting::{Range, Setting};
use crate::algorithm::{self, MAX_BATCH, Meter};
use crate::error::Result;
use crate::phrase::count;

pub const MAX_ITERATIONS: u64 = 100_000_000;
/// Following a batch through more changes than this would hold up planning for seconds.
const MAX_RESIZES: u64 = 5_000_000;
/// From this work to score one point, a thousand points take a tenth of a second or more.
const DEAR_SCORING: u64 = 65_536;

/// The rules of `[stop]`; the first one met ends a run.
pub struct Stop<'a> {
    table: Setting<'a>,
    iterations: Option<u64>,
    gradients_per_agent: Option<u128>,
    gradients: Option<u128>,
    /// `None` leaves it to the size of the data.
    record_every: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    pub iteration: Vec<u64>,
    pub gradients_per_agent: Vec<f64>,
    pub messages_per_agent: Vec<f64>,
    /// For one path: about how many gradients are drawn one by one.
    pub one_by_one: f64,
    /// For one path: about how many numbers are touched to draw gradients, and to mix.
    pub drawing_work: f64,
    pub mixing_work: f64,
    /// Whether iterations go unrecorded because scoring them would dominate the run.
    pub is_thinned: bool,
}

impl Timeline {
    pub fn last_iteration(&self) -> u64 {
        self.iteration.last().copied().unwrap_or(0)
    }

    /// Gradients per agent at the last recorded iteration up to `iteration`.
    pub fn gradients_by(&self, iteration: u64) -> f64 {
        self.gradients_per_agent
            [self.iteration.partition_point(|&recorded| recorded <= iteration) - 1]
    }
}

/// Every iteration up to 1,000, then those with three significant digits; each rounded up to a
/// multiple of `every`. It does not depend on where a run stops.
fn next_recorded(after: u64, every: u64) -> u64 {
    let stride = 10u64.pow(after.max(100).ilog10() - 2);
    (after + 1).next_multiple_of(stride).next_multiple_of(every)
}

impl<'a> Stop<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let table = root.require("stop", "{ iterations = 600 }")?;
        table.allow(&[&["iterations", "gradients_per_agent", "gradients"]])?;
        // A budget may lie beyond 64 bits, since aggregate sampling can spend it.
        let budget = |setting: &Setting| match setting.whole(1, u64::MAX) {
            Ok(budget) => Ok(u128::from(budget)),
            Err(refusal) => setting
                .number(Range::Positive)
                .ok()
                .filter(|&budget| budget > 1e19)
                .map(|budget| budget as u128)
                .ok_or(refusal),
        };
        let stop = Self {
            iterations: table
                .optional("iterations", |iterations| iterations.whole(0, MAX_ITERATIONS))?,
            gradients_per_agent: table.optional("gradients_per_agent", budget)?,
            gradients: table.optional("gradients", budget)?,
            record_every: match root.or("record_every", "auto") {
                every if every.is_text() => every.choice(&[("auto", None)]).map_err(|_| {
                    every.refuse("must be \"auto\" or a whole number without quotes")
                })?,
                every => Some(every.whole(1, MAX_ITERATIONS)?),
            },
            table,
        };
        if stop.iterations.is_none()
            && stop.gradients_per_agent.is_none()
            && stop.gradients.is_none()
        {
            return Err(stop.table.error(
                "`stop` holds no rule; set `iterations`, `gradients_per_agent` or `gradients`",
            ));
        }
        Ok(stop)
    }

    /// Follows a run's costs to its end without sampling. `entry` is its table.
    pub fn timeline(&self, run: algorithm::Setting, entry: &Setting) -> Result<Timeline> {
        let (problem, agents) = (run.problem, run.problem.agents());
        let budgets = [
            ("gradients_per_agent", self.gradients_per_agent.map(|budget| budget * agents as u128)),
            ("gradients", self.gradients),
        ];
        let (budget_key, budget) = budgets
            .into_iter()
            .filter_map(|(key, budget)| Some((key, budget?)))
            .min_by_key(|&(_, budget)| budget)
            .unwrap_or(("", u128::MAX));
        let mut meter = Meter::new(run.algorithm, run.batch, problem);
        let (mut gradients, mut numbers, mut k) = (meter.advance_to(0), meter.declared[2], 0);
        let check_batch = |meter: &Meter, k: u64| {
            if meter.largest_batch(k) <= MAX_BATCH {
                return Ok(());
            }
            let first = (0..u64::BITS).rev().fold(0, |fits, bit| {
                if fits | 1 << bit <= k && meter.largest_batch(fits | 1 << bit) <= MAX_BATCH {
                    fits | 1 << bit
                } else {
                    fits
                }
            });
            let cause = format!(
                "the batch passes the limit of 2^53 after iteration {}; stop by then, let it grow more slowly, or set a `cap`",
                count(first as f64)
            );
            Err(entry.or("batch", 1).error(cause))
        };
        check_batch(&meter, if budget == u128::MAX { self.iterations.unwrap_or(0) } else { 0 })?;
        if gradients > budget {
            let (per_agent, all) =
                (count(gradients as f64 / agents as f64), count(gradients as f64));
            let kind = entry.or("kind", "").text()?;
            return Err(self.table.or(budget_key, 0).refuse(format!("`{kind}` draws {per_agent} gradients per agent ({all} in all) just to start; raise the budget")));
        }

        let is_thinned = self.record_every.is_none() && problem.scoring_work() > DEAR_SCORING;
        let mut timeline = Timeline { is_thinned, ..Timeline::default() };
        let last = self.iterations.unwrap_or(MAX_ITERATIONS + 1);
        loop {
            check_batch(&meter, k)?;
            if meter.resizes > MAX_RESIZES {
                let cause = format!(
                    "the batch would change size more than the limit of about {} times; stop earlier, or set a `cap`",
                    count(MAX_RESIZES as f64)
                );
                return Err(entry.or("batch", 1).error(cause));
            }
            let point = Point { iteration: k, gradients, numbers };
            let (drawing_work, one_by_one) = timeline.effort_since_last(run, &meter, point);
            let (from, until) = (k, next_recorded(k, self.record_every.unwrap_or(1)).min(last));
            while k < until
                && let total = gradients + meter.advance_to(k + 1)
                && total <= budget
            {
                (gradients, numbers, k) = (total, numbers + meter.declared[2], k + 1);
            }
            if k == from || !is_thinned || timeline.is_worth_scoring(run, from, drawing_work) {
                timeline.record(run, point);
                timeline.drawing_work += drawing_work;
                timeline.one_by_one += one_by_one;
            }
            if k == from {
                break;
            }
        }
        if k > MAX_ITERATIONS {
            return Err(self.table.or(budget_key, 0).refuse(format!("spending it takes more than the limit of {} iterations; lower it, or use larger batches", count(MAX_ITERATIONS as f64))));
        }
        timeline.mixing_work =
            numbers as f64 * run.network.weights.row_stochastic.values.len() as f64;
        Ok(timeline)
    }
}

/// The whole network's totals at an iteration.
#[derive(Clone, Copy)]
struct Point {
    iteration: u64,
    gradients: u128,
    /// Numbers sent to each neighbour.
    numbers: u64,
}

impl Timeline {
    /// The work of drawing gradients, and those drawn one by one. The first agent's latest batch
    /// stands for all since the last recorded iteration.
    fn effort_since_last(
        &self,
        run: algorithm::Setting,
        meter: &Meter,
        point: Point,
    ) -> (f64, f64) {
        let problem = run.problem;
        let added = point.gradients as f64
            - self.gradients_per_agent.last().unwrap_or(&0.0) * problem.agents() as f64;
        match meter.sizes.first() {
            Some(&size) => (
                added * problem.work(0, size) as f64 / size as f64,
                if problem.draws_in_bulk(0, size) { 0.0 } else { added },
            ),
            None => {
                (added * problem.exact_work(0) as f64 / problem.rows(0).unwrap_or(1) as f64, 0.0)
            }
        }
    }

    /// Once the run has worked for twice what scoring costs, or has gone a fifth further.
    fn is_worth_scoring(&self, run: algorithm::Setting, iteration: u64, drawing_work: f64) -> bool {
        let gap = iteration - self.last_iteration();
        let stepping_work = gap as f64 * (run.problem.agents() * run.problem.dimension()) as f64;
        5 * gap >= self.last_iteration()
            || drawing_work + stepping_work >= 2.0 * run.problem.scoring_work() as f64
    }

    fn record(&mut self, run: algorithm::Setting, Point { iteration, gradients, numbers }: Point) {
        let agents = run.problem.agents() as u128;
        self.iteration.push(iteration);
        self.gradients_per_agent
            .push((gradients / agents) as f64 + (gradients % agents) as f64 / agents as f64);
        self.messages_per_agent
            .push(run.network.messages(numbers as f64 / run.problem.dimension() as f64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recording_thins_out_after_a_thousand() {
        assert_eq!(
            [0, 999, 1000, 1010, 9990, 10_000, 123_000].map(|after| next_recorded(after, 1)),
            [1, 1000, 1010, 1020, 10_000, 10_100, 124_000]
        );
        assert_eq!([0, 25, 1000].map(|after| next_recorded(after, 25)), [25, 50, 1025]);
    }
}
