//! The `step` and `batch` of an `[[algorithm]]` table.

use crate::algorithm::{Batch, Growth, MAX_BATCH, Step};
use crate::config::{Range, Setting};
use crate::error::Result;
use crate::phrase::{round_to, significant};

/// Reads values given for each agent. Their count is checked once the agents are known.
#[derive(Clone, Copy)]
pub struct PerAgent(pub Option<usize>);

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

    pub fn step(self, setting: &Setting) -> Result<Step> {
        let positive = |setting: &Setting| setting.number(Range::Positive);
        if !setting.is_table() {
            return positive(setting).map(Step::Constant);
        }
        if setting.kind("decaying")?.choice(&[("decaying", false), ("per-agent", true)])? {
            return Ok(match self.values(setting, positive)? {
                steps if !steps.is_empty() && steps.iter().all(|&step| step == steps[0]) => {
                    Step::Constant(steps[0])
                }
                steps => Step::PerAgent(steps),
            });
        }
        setting.allow(&[&["kind", "initial", "offset", "power"]])?;
        Ok(Step::Decaying {
            initial: positive(&setting.require("initial", "0.1")?)?,
            offset: positive(&setting.or("offset", 1.0))?,
            power: setting.or("power", 1.0).number(Range::NonNegative)?,
        })
    }

    pub fn batch(self, setting: &Setting) -> Result<Batch> {
        let size = |size: &Setting| size.whole(1, MAX_BATCH);
        if setting.is_text() {
            let rule = "must be a whole number without quotes, \"exact\", or a table such as `{ \
                        kind = \"geometric\", ratio = 0.98 }`";
            return setting
                .choice(&[("exact", ())])
                .map(|()| Batch::Exact)
                .map_err(|_| setting.refuse(rule));
        }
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
