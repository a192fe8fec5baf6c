//! Links from a file.

use super::kind::{Built, FILE_LIMIT, NetworkKind, Origin, Request};
use crate::error::Result;
use crate::input::graph::{GraphFile, read_graph};
use crate::network::from_file::graph_of;
use crate::notices::Notices;
use crate::text::Source;

pub const KIND: NetworkKind = NetworkKind {
    name: "file",
    keys: &["file", "format"],
    about: "links from a file, in one of the formats below",
    can_be_directed: true,
    build,
};

fn build(request: &Request, notices: &mut Notices) -> Result<Built> {
    let table = request.table;
    let (source, file) =
        read_graph(request.files.open(table, "file", FILE_LIMIT)?, table, notices)?;
    of_links(source, file, request, notices)
}

pub fn of_links(
    source: Source,
    file: GraphFile,
    request: &Request,
    notices: &mut Notices,
) -> Result<Built> {
    let directed = request.table.or("directed", file.directed.unwrap_or(false)).flag()?;
    let graph = graph_of(&source, &file, directed, request.gives_weights, notices);
    Ok(Built { graph, origin: Origin::Links { source, file }, is_random: false })
}
