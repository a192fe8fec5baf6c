//! The network and the problem that all runs share.

use serde::{Deserialize, Serialize};

/// A description of the network: the graph that says which agents can send messages to each other.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NetworkFacts {
    /// The number of agents.
    pub agents: usize,
    /// The number of links. For a sequence of graphs, it counts the links in the union of the
    /// graphs.
    pub edges: usize,
    /// σ, the largest share of the agents' disagreement that can be left after they mix once with
    /// all links working. A value near 1 means a poorly connected network.
    ///
    /// It is the spectral radius of W − 11ᵀ/n, where W holds the mixing weights of the n agents. It
    /// is `None` for a directed graph, and for a sequence of graphs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma: Option<f64>,
    /// The number of graphs, if the network is a sequence of them. It is `None` for a single graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// Whether the network is a sequence that includes a directed graph. It is false for any single
    /// graph, which is directed if it has no `sigma`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) directed: bool,
    /// The links, each as the numbers of its two agents, `[from, to]`. It is `None` if there are
    /// more than 20,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub links: Option<Vec<[u32; 2]>>,
}

/// A description of the problem: the agents minimise F, the mean of their own cost functions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProblemFacts {
    /// The dimension d, which is the length of each agent's estimate x.
    pub dimension: usize,
    /// The number of rows of data that all agents hold together, not counting the test set. It is
    /// `None` if the problem has no finite data set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    /// The number of rows that each agent holds. It is `None` if the problem has no finite data
    /// set, and in results that version 0.1.0 stored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows_per_agent: Option<Vec<usize>>,
    /// The number of rows in the test set, if the problem has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_rows: Option<usize>,
    /// The optimum x\*, which minimises F, if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimum: Option<Vec<f64>>,
    /// The value of F at the optimum, if it is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub optimal_value: Option<f64>,
    /// A constant η of strong convexity that holds for every agent's own cost, if one is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strong_convexity: Option<f64>,
    /// A smoothness constant L, that is, a Lipschitz constant of the gradient, that holds for every
    /// agent's own cost, if one is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothness: Option<f64>,
}
