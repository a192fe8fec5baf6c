//! A mesh that wraps around.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use super::mesh::mesh_size;
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "torus",
    keys: &["agents", "rows", "columns"],
    about: "a mesh that wraps around",
    can_be_directed: true,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let (agents, columns) = mesh_size(request.table)?;
    let across = (0..agents).map(|i| [i, i - i % columns + (i + 1) % columns]);
    let down = (0..agents).map(|i| [i, (i + columns) % agents]);
    Ok(Graph::new(agents, across.chain(down), request.is_directed()?).into())
}
