//! D-VSS-SGT against its best rival, in the paper's setting and in those it leaves out.

use anyhow::{Context, Result};
use gradtrack::Results;
use gradtrack::results::Run;

use super::evidence;
use crate::published::Measured;

/// The mean error in one row of a run, with its 95% interval.
fn error_at(run: &Run, row: usize) -> Result<Measured> {
    let error = run.metrics.error.as_ref().context("the run has no error")?;
    let (low, high) =
        error.low.as_ref().zip(error.high.as_ref()).context("the run has one path")?;
    Ok(Measured { value: error.mean[row], low: low[row], high: high[row] })
}

pub fn last_error(run: &Run) -> Result<Measured> {
    error_at(run, run.iteration.len() - 1)
}

pub struct Comparison {
    pub setting: &'static str,
    pub own: Measured,
    pub rival: String,
    pub rivals_error: Measured,
}

impl Comparison {
    /// Compares the first run with the best of the others whose labels start with `rivals`. With
    /// `by_messages`, each rival is measured at its last recorded iteration that has sent no more
    /// messages than the whole first run.
    fn new(
        setting: &'static str,
        results: &Results,
        rivals: &str,
        by_messages: bool,
    ) -> Result<Self> {
        let (own, others) = results.runs.split_first().context("there are no runs")?;
        let allowed =
            own.messages_per_agent.last().copied().filter(|_| by_messages).unwrap_or(f64::INFINITY);
        let measure = |run: &Run| {
            let row = run.messages_per_agent.partition_point(|&sent| sent <= allowed) - 1;
            Ok((run.label.clone(), error_at(run, row)?))
        };
        let measured = others
            .iter()
            .filter(|run| run.label.starts_with(rivals))
            .map(measure)
            .collect::<Result<Vec<_>>>()?;
        let (rival, rivals_error) = measured
            .into_iter()
            .min_by(|(_, left), (_, right)| left.value.total_cmp(&right.value))
            .context("there are no rivals")?;
        Ok(Self { setting, own: last_error(own)?, rival, rivals_error })
    }

    pub fn verdict(&self) -> &'static str {
        if self.own.high < self.rivals_error.low {
            "D-VSS-SGT wins"
        } else if self.rivals_error.high < self.own.low {
            "the rival wins"
        } else {
            "too close to call"
        }
    }
}

pub fn judge(comparison: &Results) -> Result<Vec<Comparison>> {
    let (identity, shared_budget, tuned) =
        (evidence("identity")?, evidence("network-budget")?, evidence("tuned-rival")?);
    let settings = [
        ("The paper's: one step for all, 3,000 gradients per agent", comparison, "", false),
        ("The same, at equal messages", comparison, "", true),
        ("Covariances R = I", &identity, "", false),
        ("Covariances R = I, at equal messages", &identity, "", true),
        ("3,000 gradients over the whole network", &shared_budget, "", false),
        ("3,000 gradients over the network, at equal messages", &shared_budget, "", true),
        ("D-SGD at its best constant step", &tuned, "Constant", false),
        ("D-SGD at its best constant step, at equal messages", &tuned, "Constant", true),
        ("D-SGD with a decaying step", &tuned, "Decaying", false),
        ("D-SGD with a decaying step, at equal messages", &tuned, "Decaying", true),
    ];
    settings
        .into_iter()
        .map(|(setting, results, rivals, by_messages)| {
            Comparison::new(setting, results, rivals, by_messages)
        })
        .collect()
}
