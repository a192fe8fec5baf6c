//! A network in an array: a matrix, a list of edges, or positions.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{MAX_MAGNITUDE, Source, beyond_limit};

use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_AGENTS, MAX_LINKS, too_many_nodes};
use super::matrix_entries::{Mark, MatrixEntries};
use super::{dense_matrix, edge_list};
use crate::arrays::{Array, Arrays};
use crate::config::Setting;
use crate::table::{Sheet, SheetOptions};

/// The most columns of a list of edges or of positions.
const MOST_COLUMNS: usize = 100;

/// Reads the network in a file of arrays. The string describes what was read, for messages.
pub fn read(
    arrays: &mut Arrays,
    stated: Option<&GraphFormat>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<(String, GraphFile)> {
    let [matrix, edges] = Arrays::names_in(table, ["matrix", "edges"])?;
    if let Some(names) = table.get("arrays") {
        names.exclude("matrix", "edges")?;
    }
    let has_columns = table.get("columns").is_some();
    let is_list = match stated {
        _ if matrix.is_some() || edges.is_some() => Some(edges.is_some()),
        Some(format) => Some(format.name == edge_list::FORMAT.name),
        None => has_columns.then_some(true),
    };
    let is_square = |array: &Array| array.is_table() && array.rows() == array.columns();
    let has_square = arrays.any(is_square) && is_list != Some(true);
    let example = if has_square { "{ matrix = \"NAME\" }" } else { "{ edges = \"NAME\" }" };
    let fits = |array: &Array| if has_square { is_square(array) } else { array.is_table() };
    let mut array = arrays.take(matrix.or(edges), fits, "the network", example)?;
    let source = &arrays.source;
    let origin = arrays.title_of(&array);
    if is_list.is_none() && is_square(&array) && could_be_edges(source, &array)? {
        return Err(source.error(format!(
            "{} may be a matrix or a list of edges; set `format = \"matrix\"` or `format = \
             \"edge-list\"`",
            array.title()
        )));
    }
    if !is_list.unwrap_or_else(|| !is_square(&array) && array.rows().min(array.columns()) <= 3) {
        return Ok((format!("a matrix in {origin}"), read_matrix(source, &array, notices)?));
    }
    // PyTorch Geometric keeps the two ends in two rows.
    let most_rows = if has_columns { 2 } else { 3 };
    if array.rows() <= most_rows && array.columns() > array.rows() + usize::from(has_columns) {
        source.note(notices, "each column is an edge");
        if array.columns() == array.rows() + 1 {
            let warning = "each column was read as an edge; if each row is, set `columns = [0, 1]`";
            source.warn(notices, warning);
        }
        array.move_last_axis_first();
    }
    let rows = as_text(source, &array, 2 * MAX_LINKS)?;
    let sheet = Sheet::with_tabs(&rows, SheetOptions { header: Some(false), decimal: None })?;
    let Reader::Table { read, .. } = edge_list::FORMAT.reader else {
        unreachable!("it is a table")
    };
    if let Some(row) =
        sheet.rows().find(|row| !has_columns && (0..2).any(|end| row.whole(end).is_none()))
    {
        let cause = "the first two values are no numbers of nodes; give a square matrix or a list \
                     of edges, or use `kind = \"coordinates\"` for positions";
        return Err(source.error_at(row.line, cause));
    }
    Ok((format!("an edge list in {origin}"), read(&sheet, table, notices)?))
}

/// Whether a square array of two or three rows could be a list of edges: each row starts with the
/// numbers of two nodes, and the array is unlike the matrix of an undirected graph.
fn could_be_edges(source: &Source, array: &Array) -> Result<bool> {
    if array.rows() > 3 || array.is_sparse() {
        return Ok(false);
    }
    let mut values = [[0.0; 3]; 3];
    array.each_entry(source, |row, column, value| {
        values[row][column] = value;
        Ok(())
    })?;
    let rows = &values[..array.rows()];
    let is_edge =
        |&[from, to, _]: &[f64; 3]| from != to && from.fract() == 0.0 && to.fract() == 0.0;
    let is_symmetric = (0..3).all(|i| (0..i).all(|j| values[i][j] == values[j][i]));
    Ok(rows.iter().all(is_edge)
        && rows.iter().any(|&[from, to, _]| from.max(to) > 1.0)
        && !is_symmetric)
}

pub fn read_matrix(source: &Source, array: &Array, notices: &mut Notices) -> Result<GraphFile> {
    let size = array.rows();
    if !array.is_table() || array.columns() != size {
        return Err(source.error(format!(
            "{} must be square to be {}; mend it, or name the nodes' `columns` if each row \
             is an edge",
            array.title(),
            dense_matrix::FORMAT.title
        )));
    }
    if size > MAX_AGENTS {
        return Err(too_many_nodes(source, 1));
    }
    let mut entries = MatrixEntries::new(source);
    array.each_entry(source, |row, column, value| {
        let entry = match value {
            _ if value.is_nan() => Err(Mark::Missing),
            _ if value.is_infinite() => Err(Mark::Infinite),
            _ if value.abs() > MAX_MAGNITUDE => {
                return Err(source.error_at(row + 1, beyond_limit(&format!("{value:e}"))));
            }
            _ => Ok(value),
        };
        entries.add(row + 1, [row, column], entry)
    })?;
    entries.finish((0..size).map(|node| node.to_string()).collect(), notices)
}

/// Writes the array of positions as rows of text, so that its columns can be told apart like those
/// of any table.
pub fn positions_as_text(
    arrays: &mut Arrays,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Source> {
    let [name] = Arrays::names_in(table, ["coordinates"])?;
    let is_narrow = |array: &Array| array.is_table() && array.rows().min(array.columns()) <= 4;
    let has_narrow = arrays.any(is_narrow);
    if name.is_none() && !arrays.any(Array::is_table) && arrays.count(Array::is_vector) > 1 {
        let cause = "it holds several vectors; save the positions as one matrix, such as `[x y]`";
        return Err(arrays.source.error(cause));
    }
    let fits = |array: &Array| !has_narrow || is_narrow(array);
    let mut array = arrays.take(name, fits, "the positions", "{ coordinates = \"NAME\" }")?;
    arrays.source.note(notices, format!("from {}", arrays.title_of(&array)));
    if array.rows() <= 3 && array.columns() > 4 {
        arrays.source.note(notices, "each column is a position");
        array.move_last_axis_first();
    }
    as_text(&arrays.source, &array, MAX_AGENTS)
}

fn as_text(source: &Source, array: &Array, most_rows: usize) -> Result<Source> {
    if array.rows() > most_rows || array.columns() > MOST_COLUMNS {
        let cause = format!(
            "{} is past the limit of {most_rows} rows of {MOST_COLUMNS} values; use a part of it",
            array.title()
        );
        return Err(source.error(cause));
    }
    if array.is_sparse() {
        return Err(source.error(format!(
            "{} is sparse, so it must be a square matrix of links",
            array.title()
        )));
    }
    let mut text = String::new();
    array.each_entry(source, |_, column, value| {
        text.extend([
            number(value).as_str(),
            if column + 1 == array.columns() { "\n" } else { "\t" },
        ]);
        Ok(())
    })?;
    Ok(source.with_text(text))
}

/// Writes a number in full precision, but without the hundreds of digits that a very large or small
/// one would take in plain decimals.
fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
