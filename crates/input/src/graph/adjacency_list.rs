//! A node and its neighbours in each row, as networkx's `write_adjlist` gives them.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;

use super::format::{Fit, GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_AGENTS, Nodes};
use crate::table::{Row, Sheet};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "adjacency-list",
    title: "an adjacency list",
    keys: &[],
    about: "a node and its neighbours in each row",
    reader: Reader::Table { fit, read: |sheet, _, notices| read(sheet, notices) },
};

fn head(row: &Row) -> &str {
    row.cell(0).trim_end_matches(':')
}

fn neighbours(row: &Row) -> impl Iterator<Item = &str> {
    row.cells()
        .skip(1)
        .map(|cell| cell.trim_end_matches(','))
        .filter(|cell| !["", ":", "->"].contains(cell))
}

/// Never claims a table, since the cells after the second could as well be weights: this format is
/// read only when `format` says so. A table that looks like an adjacency list gets an error that
/// asks for `format`.
fn fit(sheet: &Sheet) -> Result<Fit> {
    let has_colons =
        sheet.sample.iter().all(|row| row.cell(0).ends_with(':') || row.cell(1) == ":");
    if !has_colons && !holds_neighbours(sheet) {
        return Ok(Fit::No);
    }
    let cause = "each row seems to hold a node and all its neighbours; set `format = \
                 \"adjacency-list\"` for an adjacency list, or `format = \"edge-list\"` if these \
                 are edges with weights";
    Err(sheet.source.error_at(sheet.sample[0].line, cause))
}

/// Whether the rows look like nodes with their neighbours. No node may head two rows or come twice
/// in one, and every cell after the second must be a node. Besides that, the rows must differ in
/// length, or each link must be listed at both its ends.
fn holds_neighbours(sheet: &Sheet) -> bool {
    let is_list = |row: &Row| {
        let mut seen = HashSet::from([head(row)]);
        neighbours(row).all(|node| seen.insert(node))
    };
    let mut heads = HashSet::new();
    if !sheet.sample.iter().all(|row| is_list(row) && heads.insert(head(row))) {
        return false;
    }
    let rows: Vec<Row> = sheet.rows().take(MAX_AGENTS).collect();
    let nodes: HashSet<&str> = rows.iter().flat_map(|row| [head(row), row.cell(1)]).collect();
    let mut further = rows.iter().flat_map(|row| neighbours(row).skip(1)).peekable();
    if further.peek().is_none() || !further.all(|node| nodes.contains(node)) {
        return false;
    }
    let links: HashSet<_> =
        rows.iter().flat_map(|row| neighbours(row).map(move |node| (head(row), node))).collect();
    rows.iter().any(|row| row.width() != rows[0].width())
        || links.iter().all(|&(from, to)| links.contains(&(to, from)))
}

fn read(sheet: &Sheet, notices: &mut Notices) -> Result<GraphFile> {
    let source = sheet.source;
    let mut file = GraphFile::default();
    let mut nodes = Nodes::default();
    let headers = usize::from(sheet.header_stated() == Some(true));
    sheet.account_for_comments(headers, notices);
    for row in sheet.rows().skip(headers) {
        let from = nodes.number(source, row.line, head(&row))?;
        for neighbour in neighbours(&row) {
            let to = nodes.number(source, row.line, neighbour)?;
            file.push(source, row.line, [from, to], None)?;
        }
    }
    file.names = nodes.names;
    file.order_numbered_nodes();
    Ok(file)
}
