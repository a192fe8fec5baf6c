//! A square table of numbers, with or without names along its edges.

use super::edge_list::named_ends;
use super::format::{GraphFormat, Reader};
use super::graph_file::{GraphFile, MAX_AGENTS, too_many_nodes};
use crate::error::Result;
use crate::input::table::{Row, Sheet};
use crate::notices::Notices;
use crate::text::any_number;

pub const FORMAT: GraphFormat = GraphFormat {
    name: "matrix",
    title: "a dense matrix",
    keys: &[],
    about: "a square table, with or without names along its edges",
    reader: Reader::Table { fits: is_matrix, read: |sheet, _, notices| read(sheet, notices) },
};

/// Where the numbers lie in the table.
struct Shape {
    rows_above: usize,
    /// 1 if the first column names the rows.
    columns_left: usize,
    size: usize,
    rows: usize,
}

impl Shape {
    fn of(sheet: &Sheet) -> Self {
        let sample = &sheet.sample;
        let width = sheet.usual_width();
        let is_text = |row: &&Row| {
            (row.width() < width && row.is_word(0))
                || !(0..width).any(|column| row.is_number(column))
        };
        let mut rows_above = sample.iter().take_while(is_text).count().min(sample.len() - 1);
        let mut rows = sheet.rows().count() - rows_above;
        // A header of numbers: under an empty corner, or counting the columns.
        let first = &sample[rows_above];
        let repeats_row_names = first
            .cells()
            .skip(1)
            .zip(&sample[rows_above + 1..])
            .all(|(name, row)| name == row.cell(0));
        let has_corner = !first.is_number(0) && rows == width && width > 1 && repeats_row_names;
        let counts =
            width > 3 && rows == width + 1 && (first.counts_up(0, 0) || first.counts_up(0, 1));
        let numeric_header = match sheet.header_stated() {
            Some(stated) => stated && rows_above == 0,
            None => has_corner || counts,
        };
        rows_above += usize::from(numeric_header);
        rows -= usize::from(numeric_header);
        let has_row_names = sample.last().is_some_and(|last| last.is_word(0))
            || (rows_above > 0
                && rows + 1 == width
                && (has_corner || sample[rows_above - 1].cell(0).is_empty()));
        let columns_left = usize::from(has_row_names);
        Self { rows_above, columns_left, size: width - columns_left, rows }
    }
}

/// Tells a matrix from an edge list, or refuses a table that could be either.
fn is_matrix(sheet: &Sheet) -> Result<bool> {
    if sheet.sample.iter().take(10).any(|row| named_ends(row).is_some()) {
        return Ok(false);
    }
    let shape = Shape::of(sheet);
    let body = &sheet.sample[shape.rows_above..];
    let values = |row: &Row| {
        row.cells().skip(shape.columns_left).map(any_number).collect::<Option<Vec<f64>>>()
    };
    let table: Vec<Vec<f64>> = body.iter().filter_map(values).collect();
    if 2 * table.len() <= body.len() || shape.size == 0 {
        return Ok(false);
    }
    let leading = || table.iter().flat_map(|row| row.iter().take(2));
    let has_no_ids = leading().any(|value| value.fract() != 0.0);
    let has_two_ids = leading().all(|&value| value == 0.0 || value == 1.0);
    let is_square = shape.rows == shape.size;
    if shape.columns_left == 1 {
        return Ok(is_square && shape.size > 1);
    }
    if shape.size > 4 && shape.rows_above == 0 || (shape.size > 2 && shape.rows > 2 && has_two_ids)
    {
        return Ok(true);
    }
    if !is_square {
        return Ok(has_no_ids && shape.size > 2 && shape.rows.abs_diff(shape.size) <= 1);
    }
    if has_no_ids || has_two_ids || shape.size > 4 {
        return Ok(true);
    }
    let at = |i: usize, j: usize| table.get(i).and_then(|row| row.get(j));
    let is_symmetric = (0..shape.size).all(|i| (0..i).all(|j| at(i, j) == at(j, i)));
    match shape.size {
        4 if is_symmetric => Ok(true),
        3 | 4 if is_symmetric || shape.size == 4 => {
            let cause = "this square table may be a matrix or a list of weighted edges; set \
                         `format = \"matrix\"` or `format = \"edge-list\"`";
            Err(sheet.source.error_at(body[0].line, cause))
        }
        _ => Ok(false),
    }
}

fn read(sheet: &Sheet, notices: &mut Notices) -> Result<GraphFile> {
    let source = sheet.source;
    let shape = Shape::of(sheet);
    let first_line = sheet.sample.get(shape.rows_above).map_or(1, |row| row.line);
    if shape.size > MAX_AGENTS {
        return Err(too_many_nodes(source, first_line));
    }
    if shape.rows != shape.size {
        let cause = format!(
            "the matrix has {} rows and {} columns, but must be square; mend it, or set `format = \
             \"edge-list\"` if each row starts with an edge",
            shape.rows, shape.size
        );
        return Err(source.error_at(first_line, cause));
    }
    if shape.rows_above > 0 {
        source.note(
            notices,
            format!("the numbers start on line {first_line}, below a header or title"),
        );
    }
    let mut file = GraphFile { is_matrix: true, ..GraphFile::default() };
    let mut numbers = sheet.numbers();
    for (from, row) in sheet.rows().skip(shape.rows_above).enumerate() {
        if row.width() != shape.columns_left + shape.size {
            return Err(sheet.ragged(&row, shape.columns_left + shape.size));
        }
        file.names.push(if shape.columns_left == 1 {
            row.cell(0).to_owned()
        } else {
            from.to_string()
        });
        for (to, cell) in row.cells().skip(shape.columns_left).enumerate() {
            let weight = numbers.require(row.line, cell, "entry")?;
            if weight != 0.0 {
                file.push(source, row.line, [from, to], Some(weight))?;
            }
        }
    }
    numbers.finish()?;
    Ok(file)
}
