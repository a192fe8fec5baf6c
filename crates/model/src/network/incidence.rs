//! The link that each of a graph's weights belongs to.

use gradtrack_numeric::linear::Sparse;

use super::{Graph, Weights};

/// Says which weights are lost with which links, so that an agent's weights can be mended without a
/// look at any other agent's.
#[derive(Debug)]
pub struct Incidence {
    /// The link of each entry of the weights. An agent's own weight has the number of links, which
    /// is one past the last of them.
    pub heard: Vec<u32>,
    /// The entry of each agent's own weight.
    pub own: Vec<u32>,
    /// On a directed graph, the weights for pushing with a row for each sender, and their links.
    pub sent: Option<(Sparse, Vec<u32>)>,
}

impl Incidence {
    pub fn of(graph: &Graph, weights: &Weights) -> Self {
        let link = |from: usize, to: usize| {
            let ends = if graph.directed || from < to { [from, to] } else { [to, from] };
            let found = graph.links.binary_search(&ends.map(|end| end as u32));
            found.unwrap_or(graph.links.len()) as u32
        };
        let heard = weights.row_stochastic.entries().map(|(to, from, _)| link(from, to)).collect();
        let entry_of_own = |agent| weights.row_stochastic.position(agent, agent);
        let own = (0..graph.agents).map(|agent| entry_of_own(agent).expect("it is stored") as u32);
        let sent = graph.directed.then(|| {
            let turned = |(to, from, weight)| (from as u32, to as u32, weight);
            let entries = weights.for_pushing().entries().map(turned).collect();
            let by_sender = Sparse::from_entries(graph.agents, entries);
            let links = by_sender.entries().map(|(from, to, _)| link(from, to)).collect();
            (by_sender, links)
        });
        Self { heard, own: own.collect(), sent }
    }
}
