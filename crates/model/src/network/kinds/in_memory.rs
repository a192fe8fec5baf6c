//! Links from a graph or a matrix in Python.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_input::graph::read_given_graph;

use super::file::of_links;
use super::kind::{Built, NetworkKind, Request};

pub const KIND: NetworkKind = NetworkKind {
    name: "graph",
    keys: &["graph"],
    about: "in Python: a networkx graph, or an adjacency matrix",
    can_be_directed: true,
    build,
};

fn build(request: &Request, notices: &mut Notices) -> Result<Built> {
    let setting = request.table.require("graph", "networkx.cycle_graph(8)")?;
    let (source, file) = read_given_graph(request.givens, &setting, notices)?;
    of_links(source, file, request, notices)
}
