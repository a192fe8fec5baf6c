//! The curves of a run's metrics.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The curves of a run's metrics, which measure how well the agents are doing.
///
/// Below, the matrix X has the agents' estimates as its rows, and x̄ is their mean. F is the cost
/// that the agents minimise together, x\* is its minimiser, and F\* is its value there. The norm of
/// a matrix is the Frobenius norm.
///
/// A metric that the run does not have is `None`. Metrics without a field here, such as
/// `test_accuracy`, are available through [`get`](Self::get).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metrics {
    /// The main metric, √(optimality² + consensus²). It is 0 only when every agent is at x\*.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<Curve>,
    /// ‖x̄ − x\*‖, the distance of the agents' mean from the optimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimality: Option<Curve>,
    /// ‖X − 1x̄ᵀ‖, which measures how much the agents disagree. It is not divided by the number of
    /// agents.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consensus: Option<Curve>,
    /// ‖Y − 1ȳᵀ‖, the same measure of disagreement for the trackers y, which are the agents'
    /// estimates of the network's mean gradient. Only methods with a tracker have it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tracking: Option<Curve>,
    /// F(x̄) − F\*, the amount by which the cost at the agents' mean exceeds its minimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suboptimality: Option<Curve>,
    /// ‖∇F(x̄)‖, the norm of the gradient at the agents' mean. If the problem has no known x\*,
    /// this replaces the metrics that need one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gradient_norm: Option<Curve>,
    /// The metrics that have no field of their own, by name.
    #[serde(flatten)]
    others: BTreeMap<String, Curve>,
}

impl Metrics {
    /// Returns the curve of any metric by its name in `results.json`, such as `"error"` or
    /// `"test_loss"`. Returns `None` if the run does not have that metric.
    pub fn get(&self, name: &str) -> Option<&Curve> {
        self.named().find_map(|(metric, curve)| (metric == name).then_some(curve))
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

    /// A copy that holds only the wanted metrics, without their root mean squares and their
    /// single paths.
    pub(crate) fn reduced(&self, is_wanted: impl Fn(&str) -> bool) -> Self {
        let reduce = |(name, curve): (&str, &Curve)| {
            let band = Curve::of_band(curve.mean.clone(), curve.low.clone(), curve.high.clone());
            (name.to_owned(), Curve { std: curve.std.clone(), ..band })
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

/// One metric, summarised over the paths. Each list has one value for each of the run's [recorded
/// iterations](super::Run::iteration).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// The mean over the paths.
    pub mean: Vec<f64>,
    /// The root mean square over the paths.
    pub rms: Vec<f64>,
    /// The sample standard deviation over the paths, whose divisor is one less than their number.
    /// It is `None` for a single path, and if an earlier release wrote the results and their folder
    /// has no store.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub std: Option<Vec<f64>>,
    /// The lower end of the 95% confidence interval of the mean, by Student's t. It is `None` for a
    /// single path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<Vec<f64>>,
    /// The upper end of that interval. It is `None` for a single path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<Vec<f64>>,
    /// The metric along each of the first paths, from path 0 on. It is empty unless the experiment
    /// sets `keep_paths`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Vec<f64>>,
}

impl Curve {
    /// A curve that has only a mean and the ends of its interval.
    pub(crate) fn of_band(mean: Vec<f64>, low: Option<Vec<f64>>, high: Option<Vec<f64>>) -> Self {
        Self { mean, rms: Vec::new(), std: None, low, high, paths: Vec::new() }
    }

    /// The curve of minus the metric, so that one that rises can be treated as one that falls.
    pub(crate) fn mirrored(&self) -> Self {
        let negated = |values: &Vec<f64>| values.iter().map(|value| -value).collect();
        let [low, high] = [&self.high, &self.low].map(|end| end.as_ref().map(negated));
        Self::of_band(negated(&self.mean), low, high)
    }

    /// Every list that has one value for each recorded iteration.
    pub(crate) fn lists(&self) -> impl Iterator<Item = &Vec<f64>> {
        let Self { mean, rms, std, low, high, paths } = self;
        [mean, rms].into_iter().chain(std).chain(low).chain(high).chain(paths)
    }
}
