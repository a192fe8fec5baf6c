//! The top-level `metrics`: those that are recorded only on request.

use crate::algorithm::State;
use crate::config::Setting;
use crate::error::Result;
use crate::linear::Matrix;
use crate::metric::{METRICS, Metric, ON_REQUEST};
use crate::problem::Model;

/// Each named metric, with its setting.
pub struct Named<'a>(Vec<(&'static Metric, Setting<'a>)>);

impl<'a> Named<'a> {
    pub fn read(root: &Setting<'a>) -> Result<Self> {
        let names = root.optional("metrics", Setting::list)?.unwrap_or_default();
        let named = |name: Setting<'a>| Ok((name.among(METRICS, |metric| metric.name)?, name));
        names.into_iter().map(named).collect::<Result<_>>().map(Self)
    }

    /// Those that need the request. One that the problem cannot have is refused.
    pub fn requested(&self, problem: &dyn Model) -> Result<Vec<&'static Metric>> {
        let fullest = State::with_tracker([Matrix::default(), Matrix::default()]);
        let applies = |metric: &&Metric| (metric.applies)(problem, &fullest);
        if let Some((_, name)) = self.0.iter().find(|(metric, _)| !applies(metric)) {
            let known: Vec<_> = METRICS.iter().filter(applies).map(|metric| metric.name).collect();
            return Err(name.refuse(format!(
                "this problem lacks the x* or the test set that it needs, or has no use for it; \
                 use one of: {}",
                known.join(", ")
            )));
        }
        Ok(ON_REQUEST.iter().filter(|metric| self.0.iter().any(|(own, _)| own == metric)).collect())
    }
}
