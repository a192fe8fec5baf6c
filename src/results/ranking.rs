//! The ranking of the methods, and the comparisons between pairs of them.

use serde::{Deserialize, Serialize};

use super::Estimate;

/// A method's entry in the ranking, which describes its best run.
///
/// A method is a kind under one label, with all the settings that its sweeps give it. Its best run
/// is the one whose mean error is lowest where it stops. A run that does not settle,
/// because theory shows that it is unstable or because its error is growing, is chosen only if no
/// run of the method settles. A run with a diverged path is never chosen.
///
/// The methods are then ranked by their errors at a *common budget*: the fewest gradients per agent
/// that any of the chosen runs that settle was allowed. A run that has stopped drawing gradients,
/// or never drew any, sets no budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Best {
    /// The name of the method, such as `d-sgd`.
    pub kind: String,
    /// The [label](super::Run::label) of the method's best run.
    pub label: String,
    /// The number of gradients per agent at which `error` is read.
    ///
    /// This is the common budget, unless the entry has a `reason` or `[stop]` limits messages or
    /// bits. It is then the number that the run had drawn when it ended.
    pub gradients_per_agent: f64,
    /// The run's mean error after that many gradients. If the experiment sets `rank_by`, it is
    /// the mean of that metric. Otherwise, a problem without a known optimum has the mean `value`
    /// here if it is written in Python and has one, and else the mean gradient norm.
    pub error: f64,
    /// The lower end of the 95% confidence interval of `error`. It is `None` for a single path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// The upper end of the 95% confidence interval of `error`. It is `None` for a single path.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
    /// Why the run could not be ranked at the common budget, or `None` if it was ranked. Entries
    /// with a reason come last.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A comparison of two methods' [best runs](Best) at the common budget of gradients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The label of the run with the lower mean error.
    pub first: String,
    /// The label of the other run.
    pub second: String,
    /// The number of gradients per agent at which the first run's error is read. This is the common
    /// budget, unless `[stop]` limits messages or bits, in which case each run is read where it
    /// ended.
    pub gradients_per_agent: f64,
    /// The first run's mean error divided by the second's.
    ///
    /// The two runs' paths share their random numbers, so they are paired to compute the interval.
    /// If the interval contains 1, there is no clear difference between the runs.
    pub ratio: Estimate,
    /// The first run's mean value minus the second's, if the methods are ranked by a metric whose
    /// ratios mean nothing, such as `value`. That may be negative, so this, and not the ratio, says
    /// whether the runs clearly differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) difference: Option<Estimate>,
}
