//! A binary tree, filled level by level from agent 0.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "tree",
    keys: &["agents"],
    about: "a binary tree",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    Ok(Graph::new(agents, (1..agents).map(|child| [(child - 1) / 2, child]), false).into())
}
