//! A mesh that wraps around.

use super::kind::{Built, NetworkKind, Request};
use super::mesh::mesh_size;
use crate::error::Result;
use crate::network::Graph;
use crate::notices::Notices;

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
