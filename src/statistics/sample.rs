//! The inputs of the fits and the tests: the settings of the analysis, and each block's curve.

use gradtrack_engine::metric::{METRICS, Metric, ON_REQUEST};
use serde::{Deserialize, Serialize};

use crate::simulation::Moments;

/// The settings that shape a summary but not the paths.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub seed: u64,
    pub epsilons: Option<Vec<f64>>,
    pub fit_window: Option<[u64; 2]>,
    /// The names of the requested metrics, among those that results hold only on request.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requested: Vec<String>,
    /// The names of the metrics that results hold only on request, and that are not requested.
    /// Stored paths may have them from an earlier request.
    #[serde(default)]
    pub unasked: Vec<String>,
    /// The name of each of the experiment's own metrics, and that of its column.
    #[serde(default)]
    pub own: Vec<(String, String)>,
    /// The number of paths whose own curves the results hold.
    #[serde(default)]
    pub keep_paths: usize,
    /// About how far the agents' own optima lie from x*, if that is further than x* is from 0.
    /// Numbers of that size are then in the arithmetic, and decide how large rounding is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub local_offset: Option<f64>,
}

impl Analysis {
    /// Whether the results hold this built-in metric, if the paths have it.
    fn shows(&self, metric: &Metric) -> bool {
        let is_in = |names: &[String]| names.iter().any(|name| name == metric.name);
        !is_in(&self.unasked) && (!ON_REQUEST.contains(metric) || is_in(&self.requested))
    }

    /// Those of the paths' `columns` that the results hold, each under its name there.
    pub fn named<'s>(&'s self, columns: &[&'static Metric]) -> Vec<(&'s str, &'static Metric)> {
        let built_in =
            columns.iter().filter(|column| METRICS.contains(column) && self.shows(column));
        let own = self.own.iter().filter_map(|(name, wanted)| {
            Some((name.as_str(), *columns.iter().find(|column| column.name == wanted)?))
        });
        built_in.map(|&metric| (metric.name, metric)).chain(own).collect()
    }
}

/// One metric over the paths of one block.
pub struct Sample {
    /// The index of the block. The same paths are in the same block in every run, so runs can be
    /// paired by it.
    pub block: usize,
    pub paths: f64,
    pub mean: Vec<f64>,
    pub mean_square: Vec<f64>,
}

impl Sample {
    pub fn of(block: usize, moments: &Moments, metric: &Metric) -> Self {
        let paths = moments.paths as f64;
        let mean = moments.mean.column(metric);
        let rows = mean.iter().zip(moments.deviations_of(metric));
        let mean_square = rows.map(|(mean, deviations)| mean * mean + deviations / paths).collect();
        Self { block, paths, mean, mean_square }
    }
}
