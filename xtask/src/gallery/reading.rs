//! Numbers read from a run's curves.

use anyhow::{Context, Result};
use gradtrack::results::{Curve, Run};

use crate::published::Measured;

#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub run: &'a Run,
    curve: &'a Curve,
}

impl<'a> Reading<'a> {
    pub fn of(run: &'a Run, metric: &str) -> Result<Self> {
        let curve =
            run.metrics.get(metric).with_context(|| format!("{} lacks {metric}", run.label))?;
        Ok(Self { run, curve })
    }

    pub fn last(self) -> Measured {
        let value = self.curve.mean[self.curve.mean.len() - 1];
        let end = |end: &Option<Vec<f64>>| end.as_ref().map_or(value, |all| all[all.len() - 1]);
        Measured { value, low: end(&self.curve.low), high: end(&self.curve.high) }
    }

    /// The share of the first value that is left at the end.
    pub fn left(self) -> f64 {
        self.last().value / self.curve.mean[0]
    }

    /// The iteration from which the curve stays at or below `share` of its first value. It is
    /// `None` if the curve ends above that, or if a path diverged.
    pub fn reaches(self, share: f64) -> Option<f64> {
        let level = share * self.curve.mean[0];
        let row = self.curve.mean.iter().rposition(|&value| value > level).map_or(0, |row| row + 1);
        self.run.iteration.get(row).filter(|_| self.run.diverged_paths == 0).map(|&k| k as f64)
    }

    /// The curve's mean over the last quarter of the run, divided by its mean over the second
    /// quarter.
    pub fn late_fall(self) -> f64 {
        let last = self.run.iteration[self.run.iteration.len() - 1];
        let mean = |quarter: u64| {
            let row = |part: u64| self.run.iteration.partition_point(|&k| 4 * k <= part * last);
            let values = &self.curve.mean[row(quarter - 1)..row(quarter)];
            values.iter().sum::<f64>() / values.len() as f64
        };
        mean(4) / mean(2)
    }
}
