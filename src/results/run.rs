//! One run: its curves, fits and costs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::{Curve, Metrics};

/// The results of one method at one setting, that is, with one choice of step, batch and other
/// parameters.
///
/// A run is simulated many times with different random draws, and each simulation is called a
/// *path*. Every curve here has one value for each recorded iteration in
/// [`iteration`](Self::iteration).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The name of the run, which is unique within the experiment.
    pub label: String,
    /// The name of the method, such as `d-sgd`.
    pub kind: String,
    /// The run's `step`, its `batch`, any `compression`, and its method's parameters, by name. Each
    /// is as the `[[algorithm]]` table has it, except that a formula that gives one constant is
    /// replaced by that number. It is empty if an earlier release wrote the results, and their
    /// folder has no store.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub settings: BTreeMap<String, Json>,
    /// The number of paths that were simulated.
    pub paths: u64,
    /// The number of those paths that diverged. If any did, the curves end before the first
    /// divergence, and the run has no fits, costs or final iterates.
    pub diverged_paths: u64,
    /// Whether theory shows that the run is unstable, even if no path had diverged when the run
    /// stopped.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unstable: bool,
    /// Whether nothing in the run is random, so that every path is the same.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) deterministic: bool,
    /// The level up to which the main metric is only rounding. It is `None` if a path diverged,
    /// and may be in the results of an earlier release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rounding: Option<f64>,
    /// A higher level, up to which the main metric may be rounding but may also be a small bias.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) doubtful_rounding: Option<f64>,
    /// The metric by which the run is ranked and its costs are counted, if that is not the one that
    /// follows from the metrics that it has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) rank_by: Option<String>,
    /// Whether more of that metric is better.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) higher_is_better: bool,
    /// The metrics that are left out because some value is undefined or infinite, each with the
    /// first recorded iteration at which that is so.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) undefined_metrics: BTreeMap<String, u64>,
    /// The iterations at which the metrics were recorded, in ascending order from 0.
    pub iteration: Vec<u64>,
    /// The number of gradients drawn up to each recorded iteration, averaged over the agents.
    pub gradients_per_agent: Vec<f64>,
    /// The number of messages sent up to each recorded iteration, averaged over the agents. A
    /// message is one vector of the problem's dimension, sent over one link.
    pub messages_per_agent: Vec<f64>,
    /// The number of bits sent up to each recorded iteration, averaged over the agents. An
    /// uncompressed number counts as 32 bits. It is empty in results that version 0.1.0 stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bits_per_agent: Vec<f64>,
    /// The simulated time at which the last agent finishes each recorded iteration, averaged over
    /// the paths. It is empty unless the experiment has a `[clock]`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seconds: Vec<f64>,
    /// The curves of the error and of the other metrics.
    pub metrics: Metrics,
    /// Each agent's last estimate x on the first path (path 0). It is `None` if any path diverged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub final_iterates: Option<Vec<Vec<f64>>>,
    /// The law that the mean error follows, with its fitted rate or exponent. It is `None` if a
    /// path diverged, or if too few iterations were recorded to fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fits: Option<Fits>,
    /// The cost of reaching each target ε, in the error or in the metric that `rank_by` names. A
    /// target that was not reached has no entry.
    pub cost: Vec<Reached>,
    /// The error curve that follows from the exact moments, without sampling. Only a linear method
    /// on a quadratic cost can have one, and it may be skipped if it would take long to compute.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<Exact>,
}

impl Run {
    /// Returns the mean error at the last recorded iteration, or the mean gradient norm if the
    /// problem has no known optimum. Returns `None` if any path diverged.
    pub fn final_error(&self) -> Option<f64> {
        self.main_curve()?.mean.last().copied().filter(|_| self.diverged_paths == 0)
    }

    /// The index of the first recorded iteration in the last quarter of the run.
    pub(crate) fn last_quarter(&self) -> usize {
        let last = self.iteration.last().copied().unwrap_or(0);
        self.iteration.partition_point(|&k| k <= last - last.div_ceil(4))
    }

    /// Whether an `error` that was read from the main curve is only rounding.
    pub(crate) fn is_only_rounding(&self, error: f64) -> bool {
        self.rounding.is_some_and(|level| error <= level)
    }

    /// Whether such an `error` is only rounding, or cannot be told from it.
    pub(crate) fn may_be_rounding(&self, error: f64) -> bool {
        self.doubtful_rounding.or(self.rounding).is_some_and(|level| error <= level)
    }

    /// The metric by which settings are chosen and methods are ranked, unless that is the main one.
    /// Without `rank_by`, a problem in Python that has no x* is ranked by its `value`, since the
    /// gradient norm is also 0 where a model has learnt nothing.
    pub(crate) fn other_ranking(&self) -> Option<&str> {
        let main = if self.metrics.error.is_some() { "error" } else { "gradient_norm" };
        match self.rank_by.as_deref() {
            Some(name) => Some(name).filter(|&name| name != main),
            None => self.metrics.get("value").map(|_| "value"),
        }
    }

    /// The curve by which settings are chosen and methods are ranked, if the run has that metric.
    pub(crate) fn ranking_curve(&self) -> Option<&Curve> {
        self.other_ranking().map_or(self.main_curve(), |name| self.metrics.get(name))
    }

    /// Whether the metric that ranks the run may hold any constant or have either sign. Only its
    /// differences then mean anything, and its ratios do not.
    pub(crate) fn ranks_by_difference(&self) -> bool {
        let is_negative = |curve: &Curve| curve.mean.iter().any(|&mean| mean < 0.0);
        self.other_ranking().is_some_and(|name| {
            name == "value"
                || self.higher_is_better
                || self.ranking_curve().is_some_and(is_negative)
        })
    }

    /// Turns a value of the metric that ranks the run into one of which less is better.
    pub(crate) fn as_loss(&self, value: f64) -> f64 {
        if self.higher_is_better { -value } else { value }
    }

    /// Whether the run still draws gradients in its second half. One that does not has no use for a
    /// budget of them.
    pub(crate) fn keeps_drawing(&self) -> bool {
        let half = self.iteration.last().map_or(0, |last| last / 2);
        let row = self.iteration.partition_point(|&k| k <= half).saturating_sub(1);
        self.gradients_per_agent.last() > self.gradients_per_agent.get(row)
    }

    /// The curve that fits use: the error, or else the gradient norm.
    pub(crate) fn main_curve(&self) -> Option<&Curve> {
        self.metrics.error.as_ref().or(self.metrics.gradient_norm.as_ref())
    }
}

/// The law that a run's mean error follows over a window of iterations. A fit is given only if its
/// law holds there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fits {
    /// The first and the last iteration of the window. It is the last half of the run, unless the
    /// experiment sets `fit_window`.
    pub window: [u64; 2],
    /// The shape of the curve within the window.
    pub shape: Shape,
    /// The factor by which the error is multiplied in each iteration, so a smaller rate is faster.
    /// It is given only if the error changes geometrically.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<Estimate>,
    /// The power p for which reaching an error of ε takes a number of gradients proportional to
    /// 1/ε^p. It is given only if the error falls as a power of the gradients drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub oracle_exponent: Option<Estimate>,
    /// A fit of the gradients drawn as a quadratic in 1/error, as in the paper of D-VSS-SGT. It is
    /// given only together with `oracle_exponent`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quadratic: Option<Quadratic>,
}

/// The shape of the logarithm of the mean error within the window of a fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// It is a straight line against the iteration, against the logarithm of the gradients drawn,
    /// or against both. The run then has a rate, an oracle exponent, or both.
    Straight,
    /// The error has reached a floor: it shows no change that stands out from the noise.
    Flat,
    /// The curve is not flat, but neither a rate nor an exponent describes it, or the paths are too
    /// few to tell which does. A curve that swings up and down has this shape too.
    Bending,
}

/// A value estimated from the paths, with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimated value.
    pub value: f64,
    /// The lower end of the interval. It is `None` if the paths do not give one, as a single path
    /// never does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end of the interval. It is `None` if the paths do not give one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
}

/// The coefficients of the fit O(ε) = a/ε² + b/ε + c, where O(ε) is the number of gradients per
/// agent that it takes to reach an error of ε. They minimise the sum of the squared relative
/// residuals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quadratic {
    /// The coefficient of 1/ε².
    pub a: f64,
    /// The coefficient of 1/ε.
    pub b: f64,
    /// The constant term.
    pub c: f64,
}

/// The cost of reaching a target error ε: what the run has spent by the first recorded iteration
/// from which its mean error stays at or below ε.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached {
    /// The target error ε.
    pub epsilon: f64,
    /// The first recorded iteration from which the mean error stays at or below ε.
    pub iteration: u64,
    /// The number of gradients per agent drawn up to that iteration.
    pub gradients_per_agent: f64,
    /// The lower end of the 95% confidence interval of `gradients_per_agent`. It is `None` for a
    /// single path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end of that interval. It is `None` for a single path, and also if the paths leave
    /// open the possibility that the true mean does not reach ε before the run stops.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// The number of messages per agent sent up to that iteration.
    pub messages_per_agent: f64,
    /// The simulated time up to that iteration, if the experiment has a `[clock]`. The ends of its
    /// interval are the times at the iterations that give `low` and `high`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<Estimate>,
}

/// A run's error as computed without sampling, from the exact moments (the mean and covariance) of
/// the agents' variables.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exact {
    /// The root mean square error, `√E[error²]`, at each recorded iteration. The list ends early if
    /// the error passes 1e100.
    pub error_rms: Vec<f64>,
    /// Whether the simulated paths agree with `error_rms` to within sampling error. It is `None` if
    /// they are too few to tell, or if any of them diverged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agrees: Option<bool>,
}
