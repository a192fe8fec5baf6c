//! What `[stop]` lets a run spend.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::count;
use gradtrack_engine::iteration::{Conditions, Gradients, Usage};
use gradtrack_input::config::{Range, Setting};
use gradtrack_model::problem::total_rows;

pub const BUDGET_KEYS: &[&str] =
    &["gradients_per_agent", "gradients", "epochs", "messages_per_agent", "bits_per_agent"];

/// A sum of expected costs may pass a budget by this share, because rounding can take it just past
/// one that it meets exactly.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
enum Limit {
    GradientsPerAgent(u128),
    Gradients(u128),
    Epochs(f64),
    Messages(f64),
    Bits(f64),
}

pub struct Budget<'a> {
    pub setting: Setting<'a>,
    limit: Limit,
}

impl<'a> Budget<'a> {
    pub fn all_in(table: &Setting<'a>) -> Result<Vec<Self>> {
        let read = |(key, setting): (&str, Setting<'a>)| {
            let limit = match key {
                "gradients_per_agent" => Limit::GradientsPerAgent(read_gradients(&setting)?),
                "gradients" => Limit::Gradients(read_gradients(&setting)?),
                "epochs" => Limit::Epochs(setting.number(Range::Positive)?),
                "messages_per_agent" => Limit::Messages(setting.number(Range::Positive)?),
                _ => Limit::Bits(setting.number(Range::Positive)?),
            };
            Ok(Self { setting, limit })
        };
        BUDGET_KEYS.iter().filter_map(|&key| Some((key, table.get(key)?))).map(read).collect()
    }

    /// Refuses a budget that the problem cannot have, or that is spent by the start.
    pub fn check(
        &self,
        run: &Conditions,
        kind: &str,
        drawn: Gradients,
        used: &Usage,
    ) -> Result<()> {
        if matches!(self.limit, Limit::Epochs(_)) && total_rows(run.problem).is_none() {
            let rule = "a stream of samples has no epochs; use `gradients_per_agent`";
            return Err(self.setting.refuse(rule));
        }
        if !self.is_exceeded(run, drawn, used) {
            return Ok(());
        }
        let spent = if self.is_of_traffic() {
            "sends more than that".into()
        } else {
            let per_agent = count(drawn.per_agent(run.problem.agents()));
            format!("draws {per_agent} gradients per agent ({} in all)", count(drawn.per_agent(1)))
        };
        Err(self.setting.refuse(format!("{kind} {spent} just to start; raise the budget")))
    }

    pub fn is_of_traffic(&self) -> bool {
        matches!(self.limit, Limit::Messages(_) | Limit::Bits(_))
    }

    #[inline]
    pub fn is_exceeded(&self, run: &Conditions, drawn: Gradients, used: &Usage) -> bool {
        let Conditions { network, problem, .. } = *run;
        let with_rounding = |budget: f64| budget * (1.0 + ROUNDING);
        match self.limit {
            Limit::GradientsPerAgent(each) => drawn.exceeds(each * network.agents() as u128),
            Limit::Gradients(all) => drawn.exceeds(all),
            Limit::Epochs(epochs) => {
                drawn.per_agent(1) > with_rounding(epochs * total_rows(problem).unwrap_or(0) as f64)
            }
            Limit::Messages(most) => {
                used.messages(network, problem.dimension()) > with_rounding(most)
            }
            Limit::Bits(most) => used.bits(network) > with_rounding(most),
        }
    }
}

/// Reads a budget of gradients. It may be too large for 64 bits, since aggregate sampling can spend
/// that many.
fn read_gradients(setting: &Setting) -> Result<u128> {
    let beyond_64_bits = |refusal: Error| match setting.number(Range::Positive) {
        Ok(budget) if budget > 1e19 => Ok(budget as u128),
        _ => Err(refusal),
    };
    setting.whole(1, u64::MAX).map(u128::from).or_else(beyond_64_bits)
}
