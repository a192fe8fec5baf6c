//! The network and the problem that all runs share.

use serde::{Deserialize, Serialize};

/// The graph that the agents talk over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetworkFacts {
    /// The number of agents.
    pub agents: usize,
    /// The number of links; for a sequence, in the union of its graphs.
    pub edges: usize,
    /// The spectral radius of A − 11ᵀ/n when all links work; `None` on a directed graph or a
    /// sequence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// The number of graphs in a sequence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// Whether a sequence has a directed graph. Of a single graph, `sigma` tells.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) directed: bool,
    /// The links as `[from, to]`, unless there are more than 20,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<Vec<[u32; 2]>>,
}

/// The cost that the agents minimise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProblemFacts {
    /// The length of x.
    pub dimension: usize,
    /// The rows of a finite sum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    /// Those of each agent. `None` too in results that the first release stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows_per_agent: Option<Vec<usize>>,
    /// The rows of the test set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_rows: Option<usize>,
    /// x*.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimum: Option<Vec<f64>>,
    /// F(x*).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal_value: Option<f64>,
    /// η, which holds for every agent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strong_convexity: Option<f64>,
    /// L, which holds for every agent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothness: Option<f64>,
}
