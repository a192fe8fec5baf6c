//! A square table of numbers, with or without names along its edges.

use std::collections::HashMap;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted};

use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_AGENTS, too_many_nodes};
use super::matrix_entries::{Mark, MatrixEntries, spelled_value};
use super::matrix_shape::Shape;
use crate::table::{Sheet, is_totals};

pub const FORMAT: GraphFormat = GraphFormat {
    name: "matrix",
    title: "a dense matrix",
    keys: &[],
    about: "a square table, with or without names along its edges",
    reader: Reader::Table {
        fit: |sheet| Ok(Shape::of(sheet)?.fit(sheet)),
        read: |sheet, _, notices| read(sheet, notices),
    },
};

fn read(sheet: &Sheet, notices: &mut Notices) -> Result<GraphFile> {
    let source = sheet.source;
    let shape = Shape::of(sheet)?;
    let first_line = sheet.sample.get(shape.rows_above).map_or(1, |row| row.line);
    if shape.size > MAX_AGENTS {
        return Err(too_many_nodes(source, first_line));
    }
    if shape.rows != shape.size {
        let way_out = match shape.rows {
            2 | 3 if shape.size > 4 => "save its transpose if each column is an edge",
            _ => "set `format = \"edge-list\"` if each row starts with an edge",
        };
        let cause = format!(
            "the matrix has {} and {}, but must be square; mend it, or {way_out}",
            counted(shape.rows, "row"),
            counted(shape.size, "column")
        );
        return Err(source.error_at(first_line, cause));
    }
    if shape.rows_above > 0 {
        let line = source.line_in_file(first_line);
        source.note(notices, format!("the entries start on line {line}, below a header or title"));
    }
    let rows = || sheet.rows().skip(shape.rows_above);
    let names: Vec<String> = if shape.columns_left == 1 {
        source.note(notices, "column 0 names the rows");
        rows().map(|row| row.cell(0).to_owned()).collect()
    } else {
        (0..shape.size).map(|node| node.to_string()).collect()
    };
    // pandas calls a cross table's margins `All`.
    if let Some(last) = names.last().filter(|&last| is_totals(last) || last == "All") {
        let warning = "was read as a node; if it holds totals, remove its row and its column";
        source.warn(notices, format!("{} {warning}", quoted(last)));
    }
    let nodes = nodes_of_columns(sheet, &shape, &names, notices);

    let width = shape.columns_left + shape.size;
    let mut entries = MatrixEntries::new(source);
    let mut numbers = sheet.numbers();
    for (from, row) in rows().enumerate() {
        sheet.check_width(&row, width)?;
        for (column, &to) in (shape.columns_left..).zip(&nodes) {
            let cell = row.cell(column);
            let entry = match numbers.read(row.line, cell)?.or_else(|| spelled_value(cell)) {
                Some(value) => Ok(value),
                None => Err(Mark::in_cell(cell).ok_or_else(|| {
                    let cause =
                        format!("the entry {} is not a finite number; correct it", quoted(cell));
                    source.error_at(row.line, cause)
                })?),
            };
            entries.add(row.line, [from, to], entry)?;
        }
    }
    numbers.finish()?;
    entries.finish(names, notices)
}

/// The node that each column stands for. Columns are matched to rows by name where that is
/// possible, since a pivot table may put them in a different order.
fn nodes_of_columns(
    sheet: &Sheet,
    shape: &Shape,
    rows: &[String],
    notices: &mut Notices,
) -> Vec<usize> {
    let in_order: Vec<usize> = (0..shape.size).collect();
    let Some(columns) = shape.column_names(sheet).filter(|_| shape.columns_left == 1) else {
        return in_order;
    };
    let mut places: HashMap<&str, usize> = rows.iter().map(String::as_str).zip(0..).collect();
    let found: Vec<Option<usize>> = columns.iter().map(|name| places.remove(name)).collect();
    if let Some(nodes) = found.iter().copied().collect::<Option<Vec<usize>>>() {
        if nodes != in_order {
            sheet.source.note(notices, "the columns were matched to the rows by name");
        }
        return nodes;
    }
    if found.iter().zip(0..).any(|(node, column)| node.is_some_and(|node| node != column)) {
        let warning = "its rows and columns have only some names in common, and were matched by \
                       their order; if that is wrong, give both the same names";
        sheet.source.warn(notices, warning);
    }
    in_order
}
