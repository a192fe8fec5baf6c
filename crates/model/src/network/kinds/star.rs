//! Agent 0 linked to all.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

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
