//! The methods set against each other.

use serde::{Deserialize, Serialize};

use super::Estimate;

/// A method's best setting: the one that ends lowest, of those that settle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Best {
    /// The method.
    pub kind: String,
    /// The run.
    pub label: String,
    /// The common budget; or where the run ended, if it has a `reason` or `[stop]` limits what is
    /// sent.
    pub gradients_per_agent: f64,
    /// The run's mean error there.
    pub error: f64,
    /// The lower end of its 95% interval.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// Why it is not ranked at the common budget. Such runs come last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// Two methods' best runs at the common budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The label of the one with the lower mean error.
    pub first: String,
    /// The label of the other.
    pub second: String,
    /// The first's budget, which is the common one unless `[stop]` limits what is sent.
    pub gradients_per_agent: f64,
    /// The first's mean error over the second's, paired by path. If its interval holds 1, there is
    /// no clear difference.
    pub ratio: Estimate,
}
