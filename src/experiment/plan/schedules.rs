//! The `step` and `batch` of an `[[algorithm]]` table.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{round_to, significant};
use gradtrack_engine::iteration::{Batch, Conditions, Growth, MAX_BATCH, Meter, Step};
use gradtrack_engine::rule::Constants;
use gradtrack_input::config::{Node, Range, Setting};

use super::formulas::{Role, Written};

/// A schedule as the file gives it. A formula has to wait for the network and the problem.
pub enum Schedule<'a, T> {
    Known(T),
    Formula(Written<'a>),
}

impl<'a> Schedule<'a, Step> {
    pub fn of_steps(setting: &Setting<'a>, agents: Option<usize>) -> Result<Self> {
        if setting.is_text() {
            return Written::read(setting, Role::Step).map(Self::Formula);
        }
        PerAgent(agents).step(setting).map(Self::Known)
    }

    pub fn step(&self, constants: Constants) -> Result<Step> {
        match self {
            Self::Known(step) => Ok(step.clone()),
            Self::Formula(written) => written.step(constants),
        }
    }
}

impl<'a> Schedule<'a, Batch> {
    pub fn of_batches(setting: &Setting<'a>, agents: Option<usize>) -> Result<Self> {
        if !setting.is_text() {
            return PerAgent(agents).batch(setting).map(Self::Known);
        }
        match setting.choice(&[("exact", ())]) {
            Ok(()) => Ok(Self::Known(Batch::Exact)),
            Err(_) => Written::read(setting, Role::Batch).map(Self::Formula),
        }
    }

    pub fn batch(&self, constants: Constants) -> Result<Batch> {
        match self {
            Self::Known(batch) => Ok(batch.clone()),
            Self::Formula(written) => written.batch(constants),
        }
    }
}

/// The `step` and the `batch` of one run.
pub struct Schedules<'a> {
    pub step: Schedule<'a, Step>,
    pub batch: Schedule<'a, Batch>,
}

impl Schedules<'_> {
    /// Puts formulas back into `table` without their spaces, which stored work must not depend on.
    pub fn record_in(&self, table: &Setting) {
        for (key, written) in [("step", self.step.written()), ("batch", self.batch.written())] {
            if let Some(written) = written {
                table.set(key, Node::new(table.or(key, "").node.line, written.compact().into()));
            }
        }
    }

    /// Refuses a formula that goes out of range in an iteration up to `last`.
    pub fn check_until(&self, last: u64, run: Conditions) -> Result<()> {
        if let (Some(written), Step::Formula(formula)) = (self.step.written(), run.step) {
            written.check_until(formula, last.saturating_sub(1))?;
        }
        if let (Some(written), Some(formula)) = (self.batch.written(), run.batch.formula()) {
            let meter = Meter::new(run.draws_at_start, run.batch, run.problem);
            written.check_until(formula, meter.batch_index(last))?;
        }
        Ok(())
    }
}

impl<'a, T> Schedule<'a, T> {
    fn written(&self) -> Option<&Written<'a>> {
        match self {
            Self::Known(_) => None,
            Self::Formula(written) => Some(written),
        }
    }
}

/// Reads values that are given for each agent. It holds the number of agents once that is known,
/// and only then checks that there is a value for each.
#[derive(Clone, Copy)]
struct PerAgent(Option<usize>);

impl PerAgent {
    fn values<T>(self, table: &Setting, read: impl Fn(&Setting) -> Result<T>) -> Result<Vec<T>> {
        table.kind("per-agent")?.choice(&[("per-agent", ())])?;
        table.allow(&[&["kind", "values"]])?;
        let values = table.require("values", "[1, 2, 3]")?;
        self.0
            .map_or_else(|| values.list(), |agents| values.list_of(agents, "agent"))?
            .iter()
            .map(read)
            .collect()
    }

    fn one_or_each(
        self,
        setting: &Setting,
        read: impl Fn(&Setting) -> Result<f64>,
    ) -> Result<Vec<f64>> {
        if setting.is_table() { self.values(setting, read) } else { Ok(vec![read(setting)?]) }
    }

    fn step(self, setting: &Setting) -> Result<Step> {
        let positive = |setting: &Setting| setting.number(Range::Positive);
        if !setting.is_table() {
            return positive(setting).map(Step::Constant);
        }
        if setting.kind("decaying")?.choice(&[("decaying", false), ("per-agent", true)])? {
            return self.values(setting, positive).map(Step::per_agent);
        }
        setting.allow(&[&["kind", "initial", "offset", "power"]])?;
        Ok(Step::Decaying {
            initial: positive(&setting.require("initial", "0.1")?)?,
            offset: positive(&setting.or("offset", 1.0))?,
            power: setting.or("power", 1.0).number(Range::NonNegative)?,
        })
    }

    fn batch(self, setting: &Setting) -> Result<Batch> {
        let size = |size: &Setting| size.whole(1, MAX_BATCH);
        if !setting.is_table() {
            return Ok(Batch::Sampled(vec![Growth::Constant(size(setting)?)]));
        }
        let kinds =
            [("geometric", Some("ratio")), ("polynomial", Some("power")), ("per-agent", None)];
        let Some(growth_key) = setting.kind("geometric")?.choice(&kinds)? else {
            return Ok(Batch::Sampled(
                self.values(setting, |value| size(value).map(Growth::Constant))?,
            ));
        };
        setting.allow(&[&["kind", growth_key, "initial", "cap"]])?;
        let is_geometric = growth_key == "ratio";
        let growths = if is_geometric {
            self.one_or_each(&setting.or("ratio", 0.98), ratio)?
        } else {
            self.one_or_each(&setting.require("power", "1")?, |power| {
                power.number(Range::Positive)
            })?
        };
        let initials = self
            .one_or_each(&setting.or("initial", 1.0), |initial| initial.number(Range::Positive))?;
        let cap = setting.optional("cap", size)?;
        let growth = |(&growth, &initial)| match is_geometric {
            true => Growth::Geometric { initial, ratio: growth, cap },
            false => Growth::Polynomial { initial, power: growth, cap },
        };
        Ok(Batch::Sampled(
            growths
                .iter()
                .cycle()
                .zip(initials.iter().cycle())
                .take(growths.len().max(initials.len()))
                .map(growth)
                .collect(),
        ))
    }
}

fn ratio(setting: &Setting) -> Result<f64> {
    match setting.number(Range::Positive)? {
        ratio if ratio < 1.0 => Ok(ratio),
        1.0 => Err(setting.refuse(
            "N(k) = ratio^-k grows only below 1; use 0.98, or a whole number for a constant \
             `batch`",
        )),
        ratio => {
            let digits = (2..17).find(|&digits| round_to(1.0 / ratio, digits) < 1.0).unwrap_or(17);
            Err(setting.refuse(format!(
                "N(k) = ratio^-k grows only below 1; did you mean {}?",
                significant(1.0 / ratio, digits)
            )))
        }
    }
}
