//! A rectangular mesh.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::kind::{Built, NetworkKind, Request};
use super::mesh::mesh_size;
use crate::network::Graph;

pub const KIND: NetworkKind = NetworkKind {
    name: "grid",
    keys: &["agents", "rows", "columns"],
    about: "a rectangular mesh",
    can_be_directed: false,
    build,
};

fn build(request: &Request, _: &mut Notices) -> Result<Built> {
    let (agents, columns) = mesh_size(request.table)?;
    let across = (0..agents).filter(|i| i % columns > 0).map(|i| [i - 1, i]);
    let down = (columns..agents).map(|i| [i - columns, i]);
    Ok(Graph::new(agents, across.chain(down), false).into())
}
