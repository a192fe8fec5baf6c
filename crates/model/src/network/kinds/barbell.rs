//! Two cliques, and one link between them. If the number of agents is odd, the first clique has one
//! more.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::drawing::{check_links, pairs};
use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "barbell",
    keys: &["agents"],
    about: "two cliques and one link",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let half = agents.div_ceil(2);
    let links = pairs(half, false) + pairs(agents - half, false);
    check_links(links, &request.table.require("agents", "10")?)?;
    let partners = |i| if i < half { 0..i } else { half..i };
    let cliques = (0..agents).flat_map(|i| partners(i).map(move |j| [j, i]));
    let bridge = (half < agents).then(|| [half - 1, half]);
    Ok(Graph::new(agents, cliques.chain(bridge), false).into())
}
