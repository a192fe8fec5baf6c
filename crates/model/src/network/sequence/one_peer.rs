//! The directed exponential graph, one of its hops at a time.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Read, SequenceKind};
use crate::network::graph_table::{read_weights, rule_of};
use crate::network::kinds::{Origin, Request};
use crate::network::links::Links;
use crate::network::{Graph, Network, Phase};

pub const KIND: SequenceKind = SequenceKind {
    name: "one-peer-exponential",
    keys: &["agents"],
    about: "agent i averages with i - 1, then i - 2, then i - 4, ...",
    build,
};

fn build(request: &Request, links: Links, notices: &mut Notices) -> Result<Read> {
    let (table, agents) = (request.table, request.agents()?);
    let directed = table.or("directed", true);
    if !directed.flag()? {
        return Err(
            directed.refuse("each agent here hears one peer and sends to another; remove it")
        );
    }
    if links.average_pairs() {
        let key = links.tried.key();
        return Err(table.or(key, true).refuse("that needs undirected links; remove it"));
    }
    let phase = |power: u32| {
        let graph = Graph::new(agents, (0..agents).map(|i| [i, (i + (1 << power)) % agents]), true);
        let rule = rule_of(table, &graph, links)?;
        let weights = read_weights(&rule, &graph, &Origin::Table, &[], notices)?;
        Phase::new(graph, weights, links).map_err(|cause| rule.error(cause))
    };
    let period = agents.next_power_of_two().ilog2().max(1);
    let phases = (0..period).map(phase).collect::<Result<_>>()?;
    Ok((Network::new(phases, links).map_err(|cause| table.error(cause))?, None))
}
