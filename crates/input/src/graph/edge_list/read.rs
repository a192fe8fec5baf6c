//! From the rows of an edge list to its nodes and edges.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::{Source, any_number};

use super::columns::{EdgeColumns, connector};
use super::end_names::named_ends;
use super::header::{Above, may_number_the_columns};
use crate::config::Setting;
use crate::graph::format::{Fit, GraphFormat, Reader};
use crate::graph::graph_file::{GraphFile, Nodes};
use crate::graph::matrix_entries::spelled_value;
use crate::graph::switches::Switches;
use crate::table::{Column, Row, Sheet, is_totals, same_name};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "edge-list",
    title: "an edge list",
    keys: &["columns"],
    about: "two nodes and an optional weight in each row",
    reader: Reader::Table { fit: |sheet| Ok(fit(sheet)), read },
};

/// The kind of graph that the first line of a KONECT file declares: `sym`, `asym` or `bip`.
fn konect_kind(source: &Source) -> Option<&str> {
    let (_, first_line) = source.lines().next()?;
    let mut words = first_line.strip_prefix('%')?.split_whitespace();
    words.next().filter(|kind| ["sym", "asym", "bip"].contains(kind) && words.count() <= 2)
}

fn fit(sheet: &Sheet) -> Fit {
    let sample = &sheet.sample;
    let lower_half = &sample[sample.len() / 2..];
    let has_names = |row: &Row| {
        named_ends(row).is_some()
            || (row.width() == 3 && row.cells().any(|cell| same_name(cell, "weight")))
    };
    // A matrix whose nodes are `node1`, `node2`, … names them in its first column too.
    let heads_a_row = |row: &Row| {
        row.cells().any(|name| {
            lower_half
                .iter()
                .any(|below| below.line > row.line && below.is_word(0) && below.cell(0) == name)
        })
    };
    let has_header = sample.iter().take(10).any(|row| has_names(row) && !heads_a_row(row));
    let has_connector =
        connector(lower_half).is_some() && sheet.usual_width() <= 4 && sample.len() > 4;
    // This is the header that pandas writes for a matrix in long form, with a row for each entry.
    let is_stacked = sample[0].cells().eq(["", "", "0"]);
    if has_header || is_stacked || has_connector || konect_kind(sheet.source).is_some() {
        return Fit::Plain;
    }
    let has_ids = |row: &&Row| row.width() >= 2 && !row.is_fraction(0) && !row.is_fraction(1);
    if 2 * lower_half.iter().filter(has_ids).count() >= lower_half.len() {
        Fit::Possible
    } else {
        Fit::No
    }
}

fn read_columns(setting: &Setting) -> Result<Vec<Column>> {
    Column::read_distinct(setting, 2..=3, "the columns of two nodes, and perhaps of the weight")
}

fn read(sheet: &Sheet, table: &Setting, notices: &mut Notices) -> Result<GraphFile> {
    let source = sheet.source;
    let stated = table.optional("columns", read_columns)?;
    let above = Above::of(sheet, stated.iter().flatten().find_map(Column::as_name))?;
    let columns = EdgeColumns::of(sheet, &above, stated.as_deref(), notices)?;
    let (header, ends @ [from_column, to_column]) = (above.header.as_ref(), columns.ends);
    let widest = sheet
        .usual_cell_count()
        .max(header.map_or(0, Row::width))
        .max(from_column.max(to_column) + 2);
    let kind = konect_kind(source);
    let sides = if kind == Some("bip") { ["left ", "right "] } else { [""; 2] };

    let is_directed = columns.has_arrows || kind == Some("asym");
    let mut file = GraphFile { directed: is_directed.then_some(true), ..GraphFile::default() };
    let mut nodes = Nodes::default();
    let mut numbers = sheet.numbers();
    let mut skipped: Vec<usize> = sheet.sample[..above.rows].iter().map(|row| row.line).collect();
    let mut unused = columns.beside_ends(sheet.usual_width().max(header.map_or(0, Row::width)));
    let mut switches = Switches::in_table(&unused, columns.names.as_deref());
    for row in sheet.rows().skip(above.rows) {
        if header.is_some_and(|header| header.is_word(from_column) && header.has_same_cells(&row)) {
            skipped.push(row.line);
            continue;
        }
        let cell = row.cell(columns.weight);
        let weight = numbers.read(row.line, cell)?.or_else(|| spelled_value(cell));
        let is_unnamed = header.is_none() && stated.is_none() && ends == [0, 1];
        let is_split_name = sheet.is_split_on_spaces()
            && is_unnamed
            && row.is_word(2)
            && !row.is_number(1)
            && weight.is_none();
        let is_sign = |end: usize| {
            row.width() > 2 && row.cell(end).chars().all(|letter| "<=->:~|".contains(letter))
        };
        if ends.iter().any(|&end| row.cell(end).is_empty() || is_sign(end))
            || row.width() > widest
            || is_split_name
        {
            let way_out = if is_totals(row.cell(0)) {
                "remove it if it is a row of totals"
            } else {
                "give one edge a row, quote names that hold spaces, or name the nodes' `columns`"
            };
            let cause = format!(
                "{} is not two nodes and an optional weight; {way_out}",
                quoted(&row.text())
            );
            return Err(source.error_at(row.line, cause));
        }
        let [from, to] = [0, 1].map(|end| {
            let name = node_name(row.cell(ends[end]));
            let name =
                if sides[end].is_empty() { name } else { format!("{}{name}", sides[end]).into() };
            nodes.number(source, row.line, &name)
        });
        file.push(source, row.line, [from?, to?], weight)?;
        switches.see_row(&row);
    }
    numbers.finish()?;
    file.names = nodes.names;
    file.order_numbered_nodes();

    let [from, to] = ends.map(|end| columns.name(end));
    source.note(notices, format!("the nodes are in {from} and {to}"));
    if file.entries.iter().any(|entry| entry.weight.is_some()) {
        source.note(notices, format!("the values are in {}", columns.name(columns.weight)));
        unused.retain(|&column| column != columns.weight);
        file.weights_name = Some(columns.name(columns.weight));
    }
    if file.has_zero_weight() {
        switches.forget_column(columns.weight);
    }
    if !unused.is_empty() {
        let names = some_of(unused.iter().map(|&column| columns.name(column)), 8);
        source.note(notices, format!("ignored {names}"));
    }
    switches.warn(source, "link", notices);
    if !skipped.is_empty() {
        let lines = skipped.iter().map(|&line| source.line_in_file(line).to_string());
        source.note(
            notices,
            format!("skipped as a header, title or count: line {}", some_of(lines, 5)),
        );
    }
    match kind {
        Some("bip") => source.note(notices, "bipartite, so each column numbers its own nodes"),
        _ if is_directed => source.note(notices, "it marks its edges as directed"),
        _ => {}
    }
    above.warn_of_skipped_rows(sheet, notices);
    sheet.account_for_comments(above.rows, notices);
    if above.rows == 0 && may_number_the_columns(sheet) {
        let warning = "its first row counts 0, 1, … and was read as an edge; set `header = true` \
                       if it names the columns, or `header = false`";
        source.warn(notices, warning);
    }
    drop_zeros_of_all_pairs(source, &mut file, notices);
    source.warn_of_like_names(notices, &file.names, "nodes");
    Ok(file)
}

/// The name of the node in a cell. NumPy and spreadsheets write node 7 as `7.0` or `7.000e+00`, and
/// both become `7`.
fn node_name(cell: &str) -> std::borrow::Cow<'_, str> {
    let is_decimal = cell.contains(['.', ','])
        && (cell.contains(['e', 'E']) || cell.trim_end_matches('0').ends_with(['.', ',']));
    match any_number(cell).filter(|value| is_decimal && value.fract() == 0.0 && value.abs() < 1e15)
    {
        Some(value) => value.to_string().into(),
        None => cell.into(),
    }
}

/// Drops the edges of weight 0 from a list of all pairs of nodes. Such a list is a matrix in long
/// form, in which 0 means no link.
fn drop_zeros_of_all_pairs(source: &Source, file: &mut GraphFile, notices: &mut Notices) {
    let all_pairs = file.names.len() * file.names.len().saturating_sub(1) / 2;
    let links = || file.entries.iter().filter(|entry| entry.from != entry.to);
    let zeros = links().filter(|entry| entry.weight == Some(0.0)).count();
    if zeros == 0 || zeros == links().count() || file.entries.len() < all_pairs {
        return;
    }
    let pairs: HashSet<_> =
        links().map(|entry| (entry.from.min(entry.to), entry.from.max(entry.to))).collect();
    if pairs.len() == all_pairs {
        file.entries.retain(|entry| entry.weight != Some(0.0));
        let rows = counted(zeros, "row");
        source.note(notices, format!("it lists all pairs, so a value of 0 is no link ({rows})"));
    }
}
