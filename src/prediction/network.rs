//! What `plan` says of a network beyond the facts that results hold.

use gradtrack_model::network::Contraction;
use serde::Serialize;

use crate::experiment::plan::Plan;
use crate::results::NetworkFacts;

#[derive(Debug, Serialize)]
pub struct NetworkForecast {
    #[serde(flatten)]
    pub facts: NetworkFacts,
    /// The factor by which mixing shrinks the agents' disagreement. It is given only for a network
    /// that changes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contraction: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub contraction_is_estimate: bool,
}

impl NetworkForecast {
    pub fn of(plan: &Plan, has_theory: bool) -> Self {
        let network = &plan.network;
        let contraction =
            (network.changes() && has_theory).then(|| Contraction::of(network)).flatten();
        Self {
            facts: plan.network_facts(),
            contraction: contraction.map(|found| found.factor),
            contraction_is_estimate: contraction.is_some_and(|found| found.is_estimate),
        }
    }
}
