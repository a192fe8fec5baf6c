//! The `[stop]` table, and following a run's costs to where it stops.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, quoted};
use gradtrack_engine::iteration::{Batch, Conditions, Gradients, MAX_BATCH, Meter, expected};
use gradtrack_engine::method::Method;
use gradtrack_input::config::Setting;

use super::budget::{BUDGET_KEYS, Budget};
use super::entries::Entry;
use super::timeline::{Point, Timeline, next_recorded};

pub const MAX_ITERATIONS: u64 = 100_000_000;
/// Following a batch through more changes than this would hold up planning for seconds.
const MAX_RESIZES: u64 = 5_000_000;
/// Evaluating more operations than this in a rule's conditions and counts would also hold up
/// planning for seconds.
const MAX_COUNTING: f64 = 2e9;

/// The rules of `[stop]`. A run ends at the first rule that it meets.
pub struct Stop<'a> {
    iterations: Option<u64>,
    budgets: Vec<Budget<'a>>,
    /// The spacing of the recorded iterations. `None` stands for `"auto"`, which chooses it by the
    /// size of the data.
    record_every: Option<u64>,
}

impl<'a> Stop<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let table = root.require("stop", "{ iterations = 600 }")?;
        table.allow(&[&["iterations"], BUDGET_KEYS])?;
        let iterations = table.optional("iterations", |last| last.whole(0, MAX_ITERATIONS))?;
        let budgets = Budget::all_in(&table)?;
        let record_every = read_record_every(&root.or("record_every", "auto"))?;
        if iterations.is_none() && budgets.is_empty() {
            let others = BUDGET_KEYS.join(", ");
            let cause = format!("`stop` holds no rule; set `iterations`, or one of: {others}");
            return Err(table.error(cause));
        }
        Ok(Self { iterations, budgets, record_every })
    }

    /// Follows a run's costs to its end without sampling.
    pub fn timeline(&self, method: &Method, run: Conditions, entry: &Entry) -> Result<Timeline> {
        let (timeline, last_sending) = self.follow(method, run, entry, self.iterations)?;
        match last_sending.filter(|&last| last < timeline.last_iteration()) {
            // The run ends at its last message, because local steps after that would only let the
            // agents drift apart, at no cost that the budget counts.
            Some(last) => Ok(self.follow(method, run, entry, Some(last))?.0),
            None => Ok(timeline),
        }
    }

    /// Follows a run's costs until a budget or `iterations` ends it. Returns its timeline and, if a
    /// budget of messages or bits ended it, the last iteration that sends anything.
    fn follow(
        &self,
        method: &Method,
        run: Conditions,
        entry: &Entry,
        iterations: Option<u64>,
    ) -> Result<(Timeline, Option<u64>)> {
        let refusal = |fault| entry.known.refusal(&entry.table, fault);
        let mut costs = method.costs(run.problem.dimension());
        let mut meter = Meter::new(run.draws_at_start, run.batch, run.problem);
        meter.advance_to(0);
        let mut used = expected(costs.of(0).map_err(refusal)?, &run, &meter, 0, 1);
        let mut gradients = meter.added(Gradients::default(), 1, &used);
        let sure_to_reach = if self.budgets.is_empty() { iterations.unwrap_or(0) } else { 0 };
        check_batch(&meter, run.batch, sure_to_reach, &entry.table)?;
        let kind = quoted(entry.known.name());
        self.budgets.iter().try_for_each(|budget| budget.check(&run, &kind, gradients, &used))?;

        let is_thinned =
            self.record_every.is_none() && run.problem.frozen_weights().thins_recording();
        let mut timeline = Timeline { is_thinned, ..Timeline::default() };
        let last = iterations.unwrap_or(MAX_ITERATIONS + 1);
        let (mut k, mut last_sending, mut ended_by) = (0, 0, None);
        loop {
            check_batch(&meter, run.batch, k, &entry.table)?;
            check_counting(costs.work(), k, sure_to_reach, entry)?;
            let batch = meter.sizes.first().copied();
            let point = Point { iteration: k, gradients, used, batch };
            let until = next_recorded(k, self.record_every.unwrap_or(1)).min(last);
            while k < until {
                let usage = *costs.of(k + 1).map_err(refusal)?;
                meter.advance_to(k + 1);
                // Iterations with the same cost are counted in one leap, and the leaps get shorter
                // as the budget comes near.
                let alike = if costs.is_steady() { meter.steady_for(k + 1) } else { 1 };
                let mut leaps = std::iter::successors(Some(alike.min(until - k)), |&leap| {
                    (leap > 1).then_some(leap / 2)
                });
                let mut within_budget = |leap: u64| {
                    let usage = expected(&usage, &run, &meter, k + 1, leap);
                    let drawn = meter.added(gradients, leap, &usage);
                    let mut spent = used;
                    spent.add(leap as f64, &usage);
                    ended_by =
                        self.budgets.iter().find(|budget| budget.is_exceeded(&run, drawn, &spent));
                    ended_by.is_none().then_some((leap, drawn, spent))
                };
                let Some((leap, drawn, spent)) = leaps.find_map(&mut within_budget) else { break };
                (gradients, used) = (drawn, spent);
                k += leap;
                if usage.sent.bits + usage.reduced.bits > 0.0 {
                    last_sending = k;
                }
            }
            let has_ended = k == point.iteration;
            if has_ended || !is_thinned || timeline.is_worth_scoring(run, point) {
                timeline.record(run, point);
            }
            if has_ended {
                break;
            }
        }
        if let Some(budget) = self.budgets.first().filter(|_| k > MAX_ITERATIONS) {
            if budget.is_of_traffic() && used.bits(run.network) == 0.0 {
                let rule = format!("{kind} sends nothing; set `stop.iterations` too");
                return Err(budget.setting.refuse(rule));
            }
            return Err(budget.setting.refuse(format!(
                "spending it takes more than the limit of {} iterations; lower it, use larger \
                 batches, or set `stop.iterations` too",
                count(MAX_ITERATIONS as f64)
            )));
        }
        Ok((timeline, ended_by.is_some_and(Budget::is_of_traffic).then_some(last_sending)))
    }
}

fn read_record_every(setting: &Setting) -> Result<Option<u64>> {
    if !setting.is_text() {
        return setting.whole(1, MAX_ITERATIONS).map(Some);
    }
    let refusal = |_| setting.refuse("must be \"auto\" or a whole number without quotes");
    setting.choice(&[("auto", None)]).map_err(refusal)
}

/// Refuses a rule whose costs take too many operations to count. They took `work` operations up to
/// iteration `k`, and are assumed to go on at that pace until iteration `last`.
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
        // A binary search finds an iteration whose batch fits while that of the next one does not.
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
