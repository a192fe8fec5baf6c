//! The `[stop]` table, and following a run's costs to where it stops.

use super::entries::Entry;
use super::timeline::{Point, Timeline, next_recorded};
use crate::algorithm::{Batch, Conditions, Gradients, MAX_BATCH, Meter, expected};
use crate::config::{Range, Setting};
use crate::error::{Error, Result};
use crate::method::Method;
use crate::phrase::{count, quoted};

pub const MAX_ITERATIONS: u64 = 100_000_000;
/// Following a batch through more changes than this would hold up planning for seconds.
const MAX_RESIZES: u64 = 5_000_000;
/// The same for the operations in a rule's conditions and counts.
const MAX_COUNTING: f64 = 2e9;

/// The rules of `[stop]`; the first one met ends a run.
pub struct Stop<'a> {
    table: Setting<'a>,
    iterations: Option<u64>,
    gradients_per_agent: Option<u128>,
    gradients: Option<u128>,
    /// `None` leaves it to the size of the data.
    record_every: Option<u64>,
}

impl<'a> Stop<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let table = root.require("stop", "{ iterations = 600 }")?;
        table.allow(&[&["iterations", "gradients_per_agent", "gradients"]])?;
        let iterations = table.optional("iterations", |last| last.whole(0, MAX_ITERATIONS))?;
        let gradients_per_agent = table.optional("gradients_per_agent", read_budget)?;
        let gradients = table.optional("gradients", read_budget)?;
        let record_every = read_record_every(&root.or("record_every", "auto"))?;
        if iterations.is_none() && gradients_per_agent.is_none() && gradients.is_none() {
            let cause =
                "`stop` holds no rule; set `iterations`, `gradients_per_agent` or `gradients`";
            return Err(table.error(cause));
        }
        Ok(Self { table, iterations, gradients_per_agent, gradients, record_every })
    }

    /// The tighter budget of the whole network, and its key.
    fn budget(&self, agents: usize) -> Option<(u128, &'static str)> {
        let of_all = self.gradients_per_agent.map(|budget| budget * agents as u128);
        let budgets =
            [of_all.zip(Some("gradients_per_agent")), self.gradients.zip(Some("gradients"))];
        budgets.into_iter().flatten().min_by_key(|&(budget, _)| budget)
    }

    /// Follows a run's costs to its end without sampling.
    pub fn timeline(&self, method: &Method, run: Conditions, entry: &Entry) -> Result<Timeline> {
        let agents = run.problem.agents();
        let (budget, budget_key) = self.budget(agents).unwrap_or((u128::MAX, ""));
        let refusal = |fault| entry.known.refusal(&entry.table, fault);
        let mut costs = method.costs(run.problem.dimension());
        let mut meter = Meter::new(run.draws_at_start, run.batch, run.problem);
        meter.advance_to(0);
        let mut used = expected(costs.of(0).map_err(refusal)?, &run, &meter, 0, 1);
        let mut gradients = meter.added(Gradients::default(), 1, &used);
        let sure_to_reach = if budget == u128::MAX { self.iterations.unwrap_or(0) } else { 0 };
        check_batch(&meter, run.batch, sure_to_reach, &entry.table)?;
        if gradients.exceeds(budget) {
            let kind = quoted(entry.known.name());
            let (per_agent, all) =
                (count(gradients.per_agent(agents)), count(gradients.per_agent(1)));
            return Err(self.table.or(budget_key, 0).refuse(format!(
                "{kind} draws {per_agent} gradients per agent ({all} in all) just to start; raise \
                 the budget"
            )));
        }

        let is_thinned =
            self.record_every.is_none() && run.problem.frozen_weights().thins_recording();
        let mut timeline = Timeline { is_thinned, ..Timeline::default() };
        let last = self.iterations.unwrap_or(MAX_ITERATIONS + 1);
        let mut k = 0;
        loop {
            check_batch(&meter, run.batch, k, &entry.table)?;
            check_counting(costs.work(), k, sure_to_reach, entry)?;
            let batch = meter.sizes.first().copied();
            let point = Point { iteration: k, gradients, used, batch };
            let until = next_recorded(k, self.record_every.unwrap_or(1)).min(last);
            while k < until {
                let usage = *costs.of(k + 1).map_err(refusal)?;
                meter.advance_to(k + 1);
                // Like iterations are counted at once, in shorter leaps as the budget nears.
                let alike = if costs.is_steady() { meter.steady_for(k + 1) } else { 1 };
                let mut leaps = std::iter::successors(Some(alike.min(until - k)), |&leap| {
                    (leap > 1).then_some(leap / 2)
                });
                let within_budget = |leap: u64| {
                    let usage = expected(&usage, &run, &meter, k + 1, leap);
                    let total = meter.added(gradients, leap, &usage);
                    (!total.exceeds(budget)).then_some((leap, total, usage))
                };
                let Some((leap, total, usage)) = leaps.find_map(within_budget) else { break };
                gradients = total;
                used.add(leap as f64, &usage);
                k += leap;
            }
            let has_ended = k == point.iteration;
            if has_ended || !is_thinned || timeline.is_worth_scoring(run, point) {
                timeline.record(run, point);
            }
            if has_ended {
                break;
            }
        }
        if k > MAX_ITERATIONS {
            return Err(self.table.or(budget_key, 0).refuse(format!(
                "spending it takes more than the limit of {} iterations; lower it, use larger \
                 batches, or set `stop.iterations` too",
                count(MAX_ITERATIONS as f64)
            )));
        }
        Ok(timeline)
    }
}

/// A budget may lie beyond 64 bits, since aggregate sampling can spend it.
fn read_budget(setting: &Setting) -> Result<u128> {
    let beyond_64_bits = |refusal: Error| match setting.number(Range::Positive) {
        Ok(budget) if budget > 1e19 => Ok(budget as u128),
        _ => Err(refusal),
    };
    setting.whole(1, u64::MAX).map(u128::from).or_else(beyond_64_bits)
}

fn read_record_every(setting: &Setting) -> Result<Option<u64>> {
    if !setting.is_text() {
        return setting.whole(1, MAX_ITERATIONS).map(Some);
    }
    let refusal = |_| setting.refuse("must be \"auto\" or a whole number without quotes");
    setting.choice(&[("auto", None)]).map_err(refusal)
}

/// Refuses a rule whose costs took `work` to count up to iteration `k`, if that is too much by then
/// or at the same pace by `last`.
fn check_counting(work: u64, k: u64, last: u64, entry: &Entry) -> Result<()> {
    let by_the_end = work as f64 * if k < 100 { 1.0 } else { last.max(k) as f64 / k as f64 };
    if by_the_end <= MAX_COUNTING {
        return Ok(());
    }
    Err(entry.table.error(format!(
        "the conditions and counts of {} pass the limit of {} operations over the whole run; \
         shorten them, or stop earlier",
        quoted(entry.known.name()),
        count(MAX_COUNTING)
    )))
}

/// Refuses a batch that passes a limit by iteration `k`.
fn check_batch(meter: &Meter, batch: &Batch, k: u64, entry: &Setting) -> Result<()> {
    let is_formula = batch.formula().is_some();
    let fits = |iteration| meter.largest_batch(iteration) <= MAX_BATCH;
    let cause = if !fits(k) {
        // An iteration that fits, with a next one that does not, is found bit by bit.
        let mut last = 0;
        for bit in (0..u64::BITS).rev() {
            let later = last | 1 << bit;
            if later <= k && fits(later) {
                last = later;
            }
        }
        let bound = if is_formula { "bound it with `min`" } else { "set a `cap`" };
        format!(
            "the batch passes the limit of 2^53 after iteration {}; stop by then, let it grow \
             more slowly, or {bound}",
            count(last as f64)
        )
    } else if is_formula && k > MAX_RESIZES {
        format!(
            "a batch that is a formula of `k` has a limit of {} iterations; stop earlier, or use \
             a number or a table",
            count(MAX_RESIZES as f64)
        )
    } else if !is_formula && meter.resizes > MAX_RESIZES {
        format!(
            "the batch would change size more than the limit of about {} times; stop earlier, or \
             set a `cap`",
            count(MAX_RESIZES as f64)
        )
    } else {
        return Ok(());
    };
    Err(entry.or("batch", 1).error(cause))
}
