//! One run: its curves, fits and costs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One method at one setting, over all paths. Every curve has one value for each of `iteration`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// Unique within the experiment.
    pub label: String,
    /// The method.
    pub kind: String,
    /// The paths that were run.
    pub paths: u64,
    /// Those that diverged. If any did, the curves end before the first divergence.
    pub diverged_paths: u64,
    /// Whether theory shows that the run diverges, though it may not have by its stop.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unstable: bool,
    /// The recorded iterations.
    pub iteration: Vec<u64>,
    /// Gradients drawn so far, averaged over agents.
    pub gradients_per_agent: Vec<f64>,
    /// d-vectors sent so far, averaged over agents.
    pub messages_per_agent: Vec<f64>,
    /// Bits sent so far, averaged over agents, at 32 a plain number. Empty in results that the
    /// first release stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bits_per_agent: Vec<f64>,
    /// The latest agent's time, averaged over paths. Empty without a clock.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub seconds: Vec<f64>,
    /// The curves.
    pub metrics: Metrics,
    /// Each agent's last x on path 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub final_iterates: Option<Vec<Vec<f64>>>,
    /// The fitted rate and oracle complexity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fits: Option<Fits>,
    /// What it took to reach each ε that was reached.
    pub cost: Vec<Reached>,
    /// The answer without sampling, where there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<Exact>,
}

impl Run {
    /// The last mean error, or gradient norm if there is no x*. `None` if a path diverged.
    pub fn final_error(&self) -> Option<f64> {
        self.main_curve()?.mean.last().copied().filter(|_| self.diverged_paths == 0)
    }

    /// The first row of the last quarter of its iterations.
    pub(crate) fn last_quarter(&self) -> usize {
        let last = self.iteration.last().copied().unwrap_or(0);
        self.iteration.partition_point(|&k| k <= last - last.div_ceil(4))
    }

    pub(crate) fn main_curve(&self) -> Option<&Curve> {
        self.metrics.error.as_ref().or(self.metrics.gradient_norm.as_ref())
    }
}

/// The measures of a run, where x̄ and ȳ are means over agents.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// √(optimality² + consensus²).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Curve>,
    /// ‖x̄ − x*‖.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimality: Option<Curve>,
    /// ‖X − 1x̄ᵀ‖.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consensus: Option<Curve>,
    /// ‖Y − 1ȳᵀ‖, for methods with a tracker.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tracking: Option<Curve>,
    /// F(x̄) − F*.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suboptimality: Option<Curve>,
    /// ‖∇F(x̄)‖, in place of the metrics that need x*.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient_norm: Option<Curve>,
    /// The metrics that have no field.
    #[serde(flatten)]
    others: BTreeMap<String, Curve>,
}

impl Metrics {
    /// Any metric, by its name in `results.json`.
    pub fn get(&self, name: &str) -> Option<&Curve> {
        self.named().find_map(|(own, curve)| (own == name).then_some(curve))
    }

    pub(crate) fn from_named(curves: impl Iterator<Item = (impl Into<String>, Curve)>) -> Self {
        let mut others: BTreeMap<_, _> = curves.map(|(name, curve)| (name.into(), curve)).collect();
        Self {
            error: others.remove("error"),
            optimality: others.remove("optimality"),
            consensus: others.remove("consensus"),
            tracking: others.remove("tracking"),
            suboptimality: others.remove("suboptimality"),
            gradient_norm: others.remove("gradient_norm"),
            others,
        }
    }

    /// Only the metrics that are wanted, and without their root mean squares.
    pub(crate) fn reduced(&self, is_wanted: impl Fn(&str) -> bool) -> Self {
        let reduce = |(name, curve): (&str, &Curve)| {
            let Curve { mean, low, high, .. } = curve.clone();
            (name.to_owned(), Curve { mean, rms: Vec::new(), low, high })
        };
        Self::from_named(self.named().filter(|(name, _)| is_wanted(name)).map(reduce))
    }

    pub(crate) fn named(&self) -> impl Iterator<Item = (&str, &Curve)> {
        let fields = [
            ("error", &self.error),
            ("optimality", &self.optimality),
            ("consensus", &self.consensus),
            ("tracking", &self.tracking),
            ("suboptimality", &self.suboptimality),
            ("gradient_norm", &self.gradient_norm),
        ];
        let fields = fields.into_iter().filter_map(|(name, curve)| Some((name, curve.as_ref()?)));
        fields.chain(self.others.iter().map(|(name, curve)| (name.as_str(), curve)))
    }
}

/// One metric over the paths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The mean.
    pub mean: Vec<f64>,
    /// The root mean square.
    pub rms: Vec<f64>,
    /// The lower end of the 95% interval of the mean.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<Vec<f64>>,
    /// Its upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<Vec<f64>>,
}

/// Fits to the mean error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fits {
    /// The first and last iteration used.
    pub window: [u64; 2],
    /// How the curve looks there.
    pub shape: Shape,
    /// The factor by which the error falls in an iteration, if the law is geometric.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<Estimate>,
    /// p in O(ε) ∝ ε^(−p), if the law is a power.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub oracle_exponent: Option<Estimate>,
    /// The paper's fit of the gradients to the error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quadratic: Option<Quadratic>,
}

/// How ln(error) looks in a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// A line against the iteration, or against ln(gradients), or both.
    Straight,
    /// No change that stands out from the noise.
    Flat,
    /// A line against neither, or the paths cannot tell which.
    Bending,
}

/// A value, with a 95% interval over paths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// The lower end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
}

/// O(ε) = a/ε² + b/ε + c.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quadratic {
    /// The factor of 1/ε².
    pub a: f64,
    /// The factor of 1/ε.
    pub b: f64,
    /// The constant.
    pub c: f64,
}

/// The first recorded iteration from which the mean error stays at or below ε.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached {
    /// ε.
    pub epsilon: f64,
    /// K(ε).
    pub iteration: u64,
    /// O(ε).
    pub gradients_per_agent: f64,
    /// The lower end of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end; `None` also if the paths leave open that ε is not reached by the stop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// The messages up to there.
    pub messages_per_agent: f64,
    /// With a clock, the time up to there; and at the iterations of `low` and `high`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<Estimate>,
}

/// The error from the exact moments.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exact {
    /// `√E[error²]`. It ends early where it passes 1e100.
    pub error_rms: Vec<f64>,
    /// Whether the paths agree with it within sampling error; `None` if they are too few to tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agrees: Option<bool>,
}
