//! A cycle.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind =
    NetworkKind { name: "ring", keys: &["agents"], about: "a cycle", can_be_directed: true, build };

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    let links = (0..agents).map(|i| [i, (i + 1) % agents]);
    Ok(Graph::new(agents, links, request.is_directed()?).into())
}
