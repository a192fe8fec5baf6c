//! The formats of network files, and the choice among them.

use super::format::{GraphFormat, Reader};
use super::{GraphFile, dense_matrix, edge_list, gml, graphml, matrix_market};
use crate::config::Setting;
use crate::error::Result;
use crate::input::table::{Sheet, SheetOptions};
use crate::notices::Notices;
use crate::phrase::counted;
use crate::text::Source;

/// In the order in which they are tried: first all that are marked, then the tables.
pub const GRAPH_FORMATS: &[GraphFormat] =
    &[graphml::FORMAT, matrix_market::FORMAT, gml::FORMAT, dense_matrix::FORMAT, edge_list::FORMAT];

/// Reads a file as its `[network]` table says, or else as its content shows.
pub fn read_graph(source: &Source, table: &Setting, notices: &mut Notices) -> Result<GraphFile> {
    let stated = table.optional("format", |name| name.among(GRAPH_FORMATS, |known| known.name))?;
    let options = SheetOptions::read(table)?;
    let (format, file) = match read_marked(source, stated, table, notices)? {
        Some(found) => found,
        None => read_table(source, stated, options, table, notices)?,
    };
    let title = format.title;
    if file.names.is_empty() {
        let cause =
            format!("read as {title}, it holds no nodes; check the export, or set `format`");
        return Err(source.error(cause));
    }
    let nodes = counted(file.names.len(), "node");
    let entries =
        counted(file.entries.len(), if file.is_matrix { "nonzero" } else { "edge record" });
    source.note(notices, format!("{title}, {nodes}, {entries}"));
    Ok(file)
}

type Found = (&'static GraphFormat, GraphFile);

fn candidates(stated: Option<&'static GraphFormat>) -> &'static [GraphFormat] {
    stated.map_or(GRAPH_FORMATS, std::slice::from_ref)
}

fn read_marked(
    source: &Source,
    stated: Option<&'static GraphFormat>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Option<Found>> {
    for format in candidates(stated) {
        if let Reader::Marked { is_marked, read } = format.reader
            && (stated.is_some() || is_marked(source))
        {
            return Ok(Some((format, read(source, table, notices)?)));
        }
    }
    Ok(None)
}

fn read_table(
    source: &Source,
    stated: Option<&'static GraphFormat>,
    options: SheetOptions,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Found> {
    let without_dicts = edge_list::without_attribute_dicts(source);
    let sheet = Sheet::new(without_dicts.as_ref().unwrap_or(source), options)?;
    if stated.is_none() {
        matrix_market::refuse_if_only_the_banner_is_missing(&sheet)?;
    }
    // Only edges carry attributes.
    let known = stated.or(without_dicts.is_some().then_some(&edge_list::FORMAT));
    for format in candidates(known) {
        if let Reader::Table { fits, read } = format.reader
            && (known.is_some() || fits(&sheet)?)
        {
            return Ok((format, read(&sheet, table, notices)?));
        }
    }
    Err(source.error("this is no format of network that gradtrack knows; set `format`"))
}
