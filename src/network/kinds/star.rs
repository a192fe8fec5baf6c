//! Agent 0 linked to all.

use super::kind::{Built, NetworkKind, Request};
use crate::error::Result;
use crate::network::Graph;
use crate::notices::Notices;

pub const KIND: NetworkKind = NetworkKind {
    name: "star",
    keys: &["agents"],
    about: "agent 0 linked to all",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    Ok(Graph::new(agents, (1..agents).map(|i| [0, i]), false).into())
}
