//! A cycle.

use super::kind::{Built, NetworkKind, Request};
use crate::error::Result;
use crate::network::Graph;
use crate::notices::Notices;

pub const KIND: NetworkKind =
    NetworkKind { name: "ring", keys: &["agents"], about: "a cycle", can_be_directed: true, build };

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let links = (0..agents).map(|i| [i, (i + 1) % agents]);
    Ok(Graph::new(agents, links, request.is_directed()?).into())
}
