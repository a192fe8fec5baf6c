//! Every pair linked.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::drawing::{check_links, pairs};
use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "complete",
    keys: &["agents"],
    about: "every pair linked",
    can_be_directed: true,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let directed = request.is_directed()?;
    check_links(pairs(agents, directed), &request.table.require("agents", "10")?)?;
    let partners = |i| if directed { 0..agents } else { 0..i };
    let links = (0..agents).flat_map(|i| partners(i).map(move |j| [i, j]));
    Ok(Graph::new(agents, links, directed).into())
}
