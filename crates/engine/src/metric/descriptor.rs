//! The descriptor of a metric.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use gradtrack_base::error::Result;
use gradtrack_model::problem::Model;
use gradtrack_numeric::kernel::Aligned;

use crate::iteration::State;

/// Everything that defines a metric: its name, where it applies, and how it is measured.
#[derive(Debug)]
pub struct Metric {
    /// Its key in results and in stored records.
    pub name: &'static str,
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether the metric is always recorded for a path on this problem that has this first state.
    pub applies: fn(&dyn Model, &State) -> bool,
    /// Whether it can be had on this problem for the asking, even where it does not apply.
    pub if_asked: fn(&dyn Model) -> bool,
    pub higher_is_better: bool,
    /// How it is measured. Where the metric applies, a value that is not finite counts as
    /// divergence.
    pub measure: Measure,
}

impl Metric {
    /// The descriptor of the column that holds a user's own metric, whose `name` has the form of a
    /// call. Each is made once and never freed, so that tables of scores can refer to it as they
    /// do to a built-in one.
    pub(super) fn own(name: &str) -> &'static Self {
        static MADE: Mutex<BTreeMap<&str, &Metric>> = Mutex::new(BTreeMap::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(metric) = made.get(name) {
            return metric;
        }
        let metric = Box::leak(Box::new(Self {
            name: name.to_owned().leak(),
            about: "",
            applies: |_, _| false,
            if_asked: |_| false,
            higher_is_better: false,
            measure: Measure::ByGauge,
        }));
        made.insert(metric.name, metric);
        metric
    }
}

impl PartialEq for Metric {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// How a metric's value is computed.
#[derive(Debug)]
pub enum Measure {
    /// From the squared distances. This is cheap, so it is done as soon as an iteration is
    /// recorded.
    OfSquares(fn(&Squares) -> f64),
    /// From the agents' mean x̄. This reads the whole problem, so several recorded iterations are
    /// collected and measured in one pass. The function writes a value for each.
    OfMeans(fn(&mut Means, &mut [f64]) -> Result<()>),
    /// By a gauge of the run, which reads the whole state.
    ByGauge,
}

/// The squared distances of a recorded iteration.
#[derive(Clone, Copy, Debug, Default)]
pub struct Squares {
    /// ‖x̄ − x*‖², or 0 if there is no x*.
    pub optimality: f64,
    /// ‖X − 1x̄ᵀ‖².
    pub consensus: f64,
    /// ‖Y − 1ȳᵀ‖², or 0 if there is no tracker.
    pub tracking: f64,
    /// The number of agents, n.
    pub agents: f64,
}

/// The agents' mean x̄ at several recorded iterations.
pub struct Means<'a> {
    pub problem: &'a dyn Model,
    /// The means, laid out as [`Model::score`] takes them.
    pub points: &'a [Aligned],
    pub spare: &'a mut Vec<Aligned>,
}
