//! Where a run settles without noise, as `plan` says it.

use gradtrack_base::phrase::significant;
use gradtrack_engine::theory::Limit;
use serde::Serialize;

/// The keys of a planned run that describe its limit.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Settling {
    /// Whether the limit is x*. It is `None` if rounding hides that.
    #[serde(skip_serializing_if = "Option::is_none")]
    is_exact: Option<bool>,
    limit: Distances,
}

/// The metrics at the limit, or at the furthest point of a cycle.
#[derive(Clone, Copy, Debug, Serialize)]
struct Distances {
    error: f64,
    optimality: f64,
    consensus: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    least_error: Option<f64>,
    rounding: f64,
}

impl Settling {
    pub fn of(limit: Limit) -> Self {
        let Limit { optimality, consensus, least_error, rounding, is_exact } = limit;
        let limit =
            Distances { error: limit.error(), optimality, consensus, least_error, rounding };
        Self { is_exact, limit }
    }

    /// The place of the limit, in words that can follow "it settles".
    pub fn in_words(&self) -> String {
        let Distances { error, least_error, rounding, .. } = self.limit;
        let show = |distance| significant(distance, 4);
        match (self.is_exact, least_error) {
            (Some(true), _) => "at x*".into(),
            (Some(false), None) => format!("{} from x*", show(error)),
            (Some(false), Some(least)) => format!("{} to {} from x*", show(least), show(error)),
            (None, _) => format!("within {} of x*", significant(rounding, 2)),
        }
    }
}
