//! A path.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use crate::network::Graph;

pub const KIND: NetworkKind =
    NetworkKind { name: "line", keys: &["agents"], about: "a path", can_be_directed: false, build };

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let agents = request.agents()?;
    Ok(Graph::new(agents, (1..agents).map(|i| [i - 1, i]), false).into())
}
