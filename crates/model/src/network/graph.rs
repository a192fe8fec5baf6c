//! A simple graph and its connected parts.

use gradtrack_base::host::check_memory;
use gradtrack_base::phrase::{count, counted, shortened, some_of};
use gradtrack_input::graph::MAX_LINKS;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::NodeIndex;
use petgraph::{Directed, EdgeType, Undirected};

pub fn too_many_links() -> String {
    format!(
        "the network is past the limit of {} links; use fewer agents or a sparser graph",
        count(MAX_LINKS as f64)
    )
}

/// Refuses a number of links that is past the limit, or too large for the memory.
pub fn check_link_count(links: f64) -> Result<(), String> {
    /// The memory for one link: its ends, and its two weights while they are being sorted.
    const BYTES: f64 = 72.0;
    if links > MAX_LINKS as f64 {
        return Err(too_many_links());
    }
    check_memory(BYTES * links)
        .map_err(|cause| format!("the network {cause}; use fewer agents or a sparser graph"))
}

/// A graph on agents that are numbered from 0, with no self-loops and no repeated links.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub agents: usize,
    /// The links, sorted and distinct. In a directed graph, `[i, j]` means that i sends to j. In an
    /// undirected graph, each link appears once, with i < j.
    pub links: Vec<[u32; 2]>,
    pub directed: bool,
}

impl Graph {
    /// Makes a graph of `links`, dropping self-loops and merging repeated links.
    pub fn new(agents: usize, links: impl IntoIterator<Item = [usize; 2]>, directed: bool) -> Self {
        let ordered = |[i, j]: [usize; 2]| {
            if directed || i < j { [i as u32, j as u32] } else { [j as u32, i as u32] }
        };
        let mut links: Vec<_> = links.into_iter().filter(|[i, j]| i != j).map(ordered).collect();
        links.sort_unstable();
        links.dedup();
        Self { agents, links, directed }
    }

    /// The union of graphs on the same agents. It is directed if any of them is.
    pub fn union<'g>(graphs: impl Iterator<Item = &'g Self> + Clone) -> Self {
        let directed = graphs.clone().any(|graph| graph.directed);
        let agents = graphs.clone().map(|graph| graph.agents).max().unwrap_or(1);
        let links_of = |graph: &'g Self| {
            let back = graph.pairs().filter(move |_| directed && !graph.directed);
            graph.pairs().chain(back.map(|[i, j]| [j, i]))
        };
        Self::new(agents, graphs.flat_map(links_of), directed)
    }

    /// The number of messages that one link carries in an exchange.
    pub fn directions(&self) -> f64 {
        if self.directed { 1.0 } else { 2.0 }
    }

    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + Clone {
        self.links.iter().map(|link| link.map(|end| end as usize))
    }

    /// For each agent, the number of links `[i, j]` in which it is the sender i.
    pub fn out_degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.agents];
        self.pairs().for_each(|[from, _]| degrees[from] += 1);
        degrees
    }

    /// For each agent, the number of links `[i, j]` in which it is the receiver j.
    pub fn in_degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.agents];
        self.pairs().for_each(|[_, to]| degrees[to] += 1);
        degrees
    }

    pub fn degrees(&self) -> Vec<usize> {
        self.out_degrees().iter().zip(self.in_degrees()).map(|(out, into)| out + into).collect()
    }

    /// For each agent, the agents that it is linked to in either direction.
    pub fn neighbours(&self) -> Vec<Vec<u32>> {
        let mut lists = vec![Vec::new(); self.agents];
        for &[i, j] in &self.links {
            lists[i as usize].push(j);
            lists[j as usize].push(i);
        }
        lists
    }

    /// The strongly connected parts, largest first.
    pub fn parts(&self) -> Vec<Vec<usize>> {
        let mut parts = if self.directed {
            self.components::<Directed>()
        } else {
            self.components::<Undirected>()
        };
        parts.iter_mut().for_each(|part| part.sort_unstable());
        parts.sort_by_key(|part| (std::cmp::Reverse(part.len()), part[0]));
        parts
    }

    /// The strongly connected parts, in any order. Kosaraju's search keeps its own stack, whereas
    /// Tarjan's would overflow the call stack on a long ring.
    fn components<Links: EdgeType>(&self) -> Vec<Vec<usize>> {
        let mut graph = petgraph::Graph::<(), (), Links>::with_capacity(self.agents, 0);
        for _ in 0..self.agents {
            graph.add_node(());
        }
        graph.extend_with_edges(self.links.iter().map(|&[i, j]| (i, j)));
        let members = |part: Vec<NodeIndex>| part.into_iter().map(NodeIndex::index).collect();
        kosaraju_scc(&graph).into_iter().map(members).collect()
    }

    pub fn is_connected(&self) -> bool {
        // The test of degrees is cheap, and settles most sparse random graphs.
        self.agents == 1 || (!self.degrees().contains(&0) && self.parts().len() == 1)
    }

    /// The subgraph on `members`, which must be in ascending order. They are renumbered from 0 in
    /// that order.
    pub fn restricted_to(&self, members: &[usize]) -> Self {
        let renumber = |agent| members.binary_search(&agent).ok();
        Self::new(
            members.len(),
            self.pairs().filter_map(|[i, j]| Some([renumber(i)?, renumber(j)?])),
            self.directed,
        )
    }

    /// The number of hops from `root` to each agent, whatever the links' direction.
    pub fn hops(neighbours: &[Vec<u32>], root: usize) -> Vec<u32> {
        let mut hops = vec![u32::MAX; neighbours.len()];
        hops[root] = 0;
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(agent) = queue.pop_front() {
            for &next in &neighbours[agent] {
                if hops[next as usize] == u32::MAX {
                    hops[next as usize] = hops[agent] + 1;
                    queue.push_back(next as usize);
                }
            }
        }
        hops
    }

    /// Whether the graph is bipartite. The graph must be connected.
    pub fn is_bipartite(&self) -> bool {
        let hops = Self::hops(&self.neighbours(), 0);
        self.pairs().all(|[i, j]| hops[i] != hops[j])
    }

    /// Describes how the graph falls apart into `parts`, for an error message.
    pub fn describe_parts(&self, parts: &[Vec<usize>], name: impl Fn(usize) -> String) -> String {
        let describe = |part: &Vec<usize>| {
            format!(
                "{} ({})",
                counted(part.len(), "node"),
                some_of(part.iter().map(|&agent| shortened(&name(agent), 30)), 4)
            )
        };
        format!(
            "{}, so its agents can never agree; it has {} parts: {}",
            if self.directed { "not strongly connected" } else { "disconnected" },
            count(parts.len() as f64),
            some_of(parts.iter().map(describe), 4)
        )
    }
}
