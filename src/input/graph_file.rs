//! A network as read from a file, and the choice of its reader.

use std::collections::HashMap;

use super::sheet::Sheet;
use super::{Notices, SheetOptions, Source, dense_matrix, edge_list, gml, graphml, matrix_market};
use crate::error::{Error, Result};
use crate::phrase::{count, counted, quoted};

pub const MAX_AGENTS: usize = 100_000;
pub const MAX_LINKS: usize = 5_000_000;
/// The deepest nesting of GML lists and XML elements.
pub const MAX_DEPTH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GraphFormat {
    EdgeList,
    MatrixMarket,
    Gml,
    Graphml,
    Matrix,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub from: u32,
    pub to: u32,
    pub weight: Option<f64>,
    pub line: u32,
}

/// The file's records as they stand, with any self-loops and repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GraphFile {
    pub names: Vec<String>,
    pub entries: Vec<Entry>,
    /// What the file itself declares.
    pub directed: Option<bool>,
    /// Whether the entries are those of a matrix, with `from` the row.
    pub is_matrix: bool,
}

impl GraphFile {
    pub(super) fn push(
        &mut self,
        source: &Source,
        line: usize,
        ends: [usize; 2],
        weight: Option<f64>,
    ) -> Result<()> {
        // A matrix gives each link twice.
        if self.entries.len() >= 2 * MAX_LINKS + MAX_AGENTS {
            return Err(source.error_at(
                line,
                format!(
                    "the network is past the limit of {} links; use a part of it",
                    count(MAX_LINKS as f64)
                ),
            ));
        }
        self.entries.push(Entry {
            from: ends[0] as u32,
            to: ends[1] as u32,
            weight,
            line: line as u32,
        });
        Ok(())
    }
}

pub(super) fn too_many_nodes(source: &Source, line: usize) -> Error {
    source.error_at(
        line,
        format!(
            "the network is past the limit of {} agents; use a part of it",
            count(MAX_AGENTS as f64)
        ),
    )
}

pub(super) fn too_deep(source: &Source, line: usize) -> Error {
    source.error_at(
        line,
        format!(
            "nesting is past the limit of {MAX_DEPTH} levels; export the graph again without it"
        ),
    )
}

/// Numbers nodes in the order in which they are met.
#[derive(Default)]
pub(super) struct Nodes {
    numbers: HashMap<String, usize>,
    pub names: Vec<String>,
}

impl Nodes {
    pub fn number(&mut self, source: &Source, line: usize, name: &str) -> Result<usize> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        if self.names.len() == MAX_AGENTS {
            return Err(too_many_nodes(source, line));
        }
        self.numbers.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        Ok(self.names.len() - 1)
    }

    /// For formats that list their nodes, each once.
    pub fn declare(&mut self, source: &Source, line: usize, name: &str) -> Result<()> {
        if self.numbers.contains_key(name) {
            return Err(source.error_at(
                line,
                format!("node {} is declared twice; give each node its own id", quoted(name)),
            ));
        }
        self.number(source, line, name).map(drop)
    }

    pub fn declared(&self, source: &Source, line: usize, name: Option<&str>) -> Result<usize> {
        let name = name.ok_or_else(|| {
            source.error_at(line, "this edge lacks a source or a target; give both")
        })?;
        let unknown = || {
            source.error_at(
                line,
                format!(
                    "this edge names {}, which is no node; declare it, or correct the edge",
                    quoted(name)
                ),
            )
        };
        self.numbers.get(name).copied().ok_or_else(unknown)
    }
}

pub fn read_graph(
    source: &Source,
    format: Option<GraphFormat>,
    options: SheetOptions,
    notices: &mut Notices,
) -> Result<GraphFile> {
    let (kind, file) = match format.or_else(|| marked_format(source)) {
        Some(GraphFormat::Graphml) => ("GraphML", graphml::read(source)?),
        Some(GraphFormat::Gml) => ("GML", gml::read(source)?),
        Some(GraphFormat::MatrixMarket) => ("Matrix Market", matrix_market::read(source)?),
        _ => {
            let without_dicts = edge_list::without_attribute_dicts(source);
            let sheet = Sheet::new(without_dicts.as_ref().unwrap_or(source), options)?;
            if format.is_none() {
                matrix_market::refuse_if_only_the_banner_is_missing(&sheet)?;
            }
            let is_matrix = match format {
                Some(format) => format == GraphFormat::Matrix,
                None => without_dicts.is_none() && dense_matrix::is_matrix(&sheet)?,
            };
            if is_matrix {
                ("a dense matrix", dense_matrix::read(&sheet, notices)?)
            } else {
                ("an edge list", edge_list::read(&sheet, notices)?)
            }
        }
    };
    if file.names.is_empty() {
        return Err(source.error(format!(
            "read as {kind}, it holds no nodes; check the export, or set `format`"
        )));
    }
    source.note(
        notices,
        format!(
            "{kind}, {}, {}",
            counted(file.names.len(), "node"),
            counted(file.entries.len(), if file.is_matrix { "nonzero" } else { "edge record" })
        ),
    );
    Ok(file)
}

/// The format that the content announces. Extensions are too often wrong to count.
fn marked_format(source: &Source) -> Option<GraphFormat> {
    let text = source.text.trim_start();
    if text.starts_with('<')
        && (text.starts_with("<?") || text.contains("<graphml") || text.contains("</"))
    {
        Some(GraphFormat::Graphml)
    } else if source.lines().take(20).any(|(_, line)| matrix_market::is_banner(line)) {
        Some(GraphFormat::MatrixMarket)
    } else {
        gml::is_gml(source).then_some(GraphFormat::Gml)
    }
}
