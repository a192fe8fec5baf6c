//! Links listed in the experiment.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::config::Setting;
use gradtrack_input::graph::MAX_AGENTS;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "edges",
    keys: &["edges", "agents"],
    about: "links listed in the experiment",
    can_be_directed: true,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let table = request.table;
    let stated = table.optional("agents", |agents| agents.size(1, MAX_AGENTS))?;
    let mut links = Vec::new();
    for link in table.require("edges", "[[0, 1], [1, 2]]")?.list()? {
        let ends = link.list_of(2, "end of the link")?;
        links.push([read_end(&ends[0], stated)?, read_end(&ends[1], stated)?]);
    }
    let last = links.as_flattened().iter().max().copied().unwrap_or(0);
    let agents = table.or("agents", last as u64 + 1).size(1, MAX_AGENTS)?;
    Ok(Graph::new(agents, links, request.is_directed()?).into())
}

fn read_end(end: &Setting, agents: Option<usize>) -> Result<usize> {
    let agent = end.size(0, MAX_AGENTS - 1)?;
    match agents {
        Some(agents) if agent >= agents => Err(end.refuse(format!(
            "the {agents} agents are numbered from 0; correct it, or raise `agents`"
        ))),
        _ => Ok(agent),
    }
}
