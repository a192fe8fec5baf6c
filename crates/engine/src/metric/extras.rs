//! What a run records because its experiment asks for it.

use super::descriptor::Metric;
use super::own::Gauge;

/// The metrics that a run records beyond those that it always does. They take no part in deciding
/// whether a path has diverged, so asking for one changes no other curve.
#[derive(Debug, Default)]
pub struct Extras {
    pub built_in: Vec<&'static Metric>,
    pub gauges: Vec<Gauge>,
}

impl Extras {
    /// Their columns, which come last in a path's curve and in this order.
    pub fn columns(&self) -> impl Iterator<Item = &'static Metric> {
        self.built_in.iter().copied().chain(self.gauges.iter().map(|gauge| gauge.column))
    }
}
