//! Links from a file.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::Source;
use gradtrack_input::graph::{GraphFile, read_graph};

use super::kind::{Built, FILE_LIMIT, NetworkKind, Origin, Request};
use crate::network::from_file::graph_of;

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
