//! Where the values of a dense matrix lie in a table, and how much it looks like one.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::text::any_number;

use super::format::Fit;
use super::matrix_entries::{Mark, spelled_value};
use crate::table::{Row, Sheet, counts_rows};

/// Where the values of a dense matrix lie in a table.
pub struct Shape {
    /// The number of rows above the values, which are titles, a line of sizes and the header.
    pub rows_above: usize,
    /// Whether the last of the rows above names the columns.
    pub has_header: bool,
    /// The number of columns left of the values: 1 if the first column names the rows, or else 0.
    pub columns_left: usize,
    /// The number of columns of values.
    pub size: usize,
    /// The number of rows of values, which equals `size` if the matrix is square.
    pub rows: usize,
}

/// The value of a cell, or `None` if it holds a word. A [`Mark`] counts as 0 here.
fn value_in(row: &Row, column: usize) -> Option<f64> {
    let cell = row.cell(column);
    any_number(cell).or_else(|| spelled_value(cell)).or_else(|| Mark::in_cell(cell).map(|_| 0.0))
}

fn is_symmetric(rows: &[Row], left: usize) -> bool {
    let at = |row: usize, column: usize| value_in(&rows[row], left + column);
    (0..rows.len()).all(|i| (0..i).all(|j| at(i, j) == at(j, i)))
}

fn are_distinct<'a>(mut names: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    names.all(|name| !name.is_empty() && seen.insert(name))
}

/// Whether the cells from `left` on could be the numbers of nodes.
fn holds_ids(row: &Row, left: usize) -> bool {
    (left..row.width()).all(|column| row.whole(column).is_some())
        && are_distinct(row.cells().skip(left))
}

impl Shape {
    pub fn of(sheet: &Sheet) -> Result<Self> {
        let sample = &sheet.sample;
        let cells = sheet.usual_cell_count();
        let is_text = |row: &&Row| {
            let has_values = (0..row.width())
                .any(|column| !row.cell(column).is_empty() && value_in(row, column).is_some());
            !has_values || (row.cell_count() + 1 < cells && value_in(row, 0).is_none())
        };
        let mut rows_above = sample.iter().take_while(is_text).count().min(sample.len() - 1);
        let mut rows = sheet.rows().count() - rows_above;
        let has_words_above = rows_above > 0 && sample[rows_above - 1].cell_count() + 1 >= cells;
        let first = &sample[rows_above];
        let is_size = |column| first.whole(column) == Some(rows as i64 - 1);
        let has_sizes = first.width() < cells.min(3) && (0..first.width()).all(is_size) && rows > 2;
        rows_above += usize::from(has_sizes && rows_above + 1 < sample.len());
        rows -= usize::from(has_sizes);

        // Empty cells at the end of a row are entries if they make the matrix square. Otherwise
        // they only come from a trailing separator.
        let filled = sample.iter().skip(rows_above.saturating_sub(1)).map(Row::width).max();
        let width = if rows == cells { cells } else { filled.unwrap_or(0).min(cells) };
        let has_numbers_above =
            !has_words_above && has_numeric_header(sheet, &sample[rows_above..], rows, width)?;
        rows_above += usize::from(has_numbers_above);
        rows -= usize::from(has_numbers_above);
        let has_header = has_words_above || has_numbers_above;

        let body = &sample[rows_above..];
        let words = body.iter().filter(|row| value_in(row, 0).is_none()).count();
        let has_index = rows + 1 == width
            && body.iter().all(|row| row.whole(0).is_some())
            && are_distinct(body.iter().map(|row| row.cell(0)))
            && (has_header || counts_rows(body, 0) || is_symmetric(body, 1));
        let columns_left = usize::from(2 * words > body.len() || has_index);
        Ok(Self {
            rows_above,
            has_header,
            columns_left,
            size: width.saturating_sub(columns_left),
            rows,
        })
    }

    /// The names of the columns, if the header has as many.
    pub fn column_names<'a>(&self, sheet: &'a Sheet) -> Option<Vec<&'a str>> {
        let header = &sheet.sample[self.rows_above.checked_sub(1).filter(|_| self.has_header)?];
        let corner = header.width().checked_sub(self.size)?;
        Some(header.cells().skip(corner).collect())
    }

    pub fn fit(&self, sheet: &Sheet) -> Fit {
        let (body, left, size) = (&sheet.sample[self.rows_above..], self.columns_left, self.size);
        let has_values = |row: &&Row| {
            let columns = left..row.width().min(left + 50);
            5 * columns.clone().filter(|&column| value_in(row, column).is_none()).count()
                <= columns.len()
        };
        if size == 0 || 2 * body.iter().filter(has_values).count() <= body.len() {
            return Fit::No;
        }
        let row_names: HashSet<&str> = body.iter().map(|row| row.cell(0)).collect();
        let names_agree = self.column_names(sheet).is_some_and(|names| {
            2 * names.iter().filter(|name| row_names.contains(*name)).count() > body.len()
        });
        if left == 1 && size > 1 && names_agree {
            return Fit::Plain;
        }
        // In an edge list, the first two cells of a row are nodes, so they are whole numbers, and
        // not all 0 or 1.
        let leading =
            || body.iter().flat_map(|row| (left..left + 2).map(move |column| (row, column)));
        let has_no_ids = 2 * leading().filter(|(row, column)| row.whole(*column).is_none()).count()
            >= body.len()
            || leading().any(|(row, column)| row.is_fraction(column));
        let has_only_0_and_1 =
            leading().all(|(row, column)| matches!(value_in(row, column), Some(0.0 | 1.0)));
        let is_named = left == 1 && value_in(&body[body.len() - 1], 0).is_none();
        if self.rows != size {
            let is_near = self.rows.abs_diff(size) <= 2;
            let is_matrix = (size > 4 && (is_near || !(self.has_header || is_named)))
                || (size > 2 && self.rows > 2 && has_only_0_and_1)
                || (size > 2 && has_no_ids && is_near && left == 0);
            return if is_matrix { Fit::Likely } else { Fit::No };
        }
        let is_symmetric = is_symmetric(body, left);
        let diagonal = |place: usize| value_in(&body[place], left + place);
        let has_even_diagonal = (1..body.len()).all(|place| diagonal(place) == diagonal(0));
        // After an index, the third cell of an edge may well be a fraction.
        let is_typical = match left {
            0 => has_no_ids || has_only_0_and_1,
            _ => {
                size > 2
                    && (has_only_0_and_1
                        || is_symmetric
                        || body.iter().any(|row| row.is_fraction(1)))
            }
        };
        match size {
            _ if is_typical || (is_named && size > 1 && is_symmetric) => Fit::Likely,
            3 if is_symmetric && sheet.sample[0].counts_up(0, 0) && self.has_header => Fit::Likely,
            3 if is_symmetric || has_even_diagonal => Fit::Possible,
            ..=3 => Fit::No,
            _ if is_symmetric => Fit::Likely,
            4 => Fit::Possible,
            _ if has_even_diagonal
                || body.iter().any(|row| row.cell(left) == row.cell(left + 1)) =>
            {
                Fit::Likely
            }
            _ => Fit::Possible,
        }
    }
}

/// Whether the first of `rows` is a header that numbers the columns. `rows` may be only the start
/// of the table, which has `count` rows of this `width`.
fn has_numeric_header(sheet: &Sheet, rows: &[Row], count: usize, width: usize) -> Result<bool> {
    let [first, body @ ..] = rows else { return Ok(false) };
    if body.is_empty() {
        return Ok(false);
    }
    if let Some(stated) = sheet.header_stated() {
        return Ok(stated);
    }
    let names_rows = |left: usize| {
        let names: HashSet<&str> = first.cells().skip(left).collect();
        holds_ids(first, left) && body.iter().all(|row| names.contains(row.cell(0)))
    };
    // The header may lack a cell above the row names, as when pandas prints it or R writes it.
    if first.cell_count() + 1 == width && width > 2 {
        return Ok(names_rows(0));
    }
    if count == width + 1 {
        let counts = first.counts_up(0, 0) || first.counts_up(0, 1);
        return Ok(
            (width > 3 && counts) || (width > 2 && holds_ids(first, 0) && is_symmetric(body, 0))
        );
    }
    if !first.is_number(0) {
        // The first cell may be a mark that fills the diagonal, and not the corner of a header.
        return Ok(width > 1
            && names_rows(1)
            && (first.cell(0) != body[0].cell(1)
                || first.counts_up(1, 0)
                || first.counts_up(1, 1)));
    }
    if count != width || width < 4 || !names_rows(1) {
        return Ok(false);
    }
    let is_small = |row: &Row| {
        (1..width).all(|column| value_in(row, column).is_some_and(|value| value.abs() <= 1.0))
    };
    if body.iter().all(is_small) && (1..width).map(|column| first.whole(column)).is_sorted() {
        return Ok(true);
    }
    if first.counts_up(1, 0) || first.counts_up(1, 1) {
        let cause = "this row and the first column count up, so they may be names or entries; set \
                     `header = true` or `header = false`";
        return Err(sheet.source.error_at(first.line, cause));
    }
    Ok(false)
}
