//! Where the data of a table starts, and which row above it names the columns.

use std::collections::HashSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::some_of;

use super::columns::{column_name, is_likely_label_name, same_name};
use super::comments::account_for_comments;
use super::footer::{totals_line, warn_of_like_totals, warn_of_summary};
use super::header_doubts::{warn_of_numeric_header, warn_of_skipped_data};
use super::index::{Naming, naming_of};
use super::row::{Row, counts_rows};
use super::sheet::{Sheet, commonest};

/// Which rows of a table are data, and what its columns are called.
pub struct Layout {
    /// The line of the first row of data.
    pub first_line: usize,
    /// The last line, if it holds totals.
    totals_line: Option<usize>,
    pub width: usize,
    /// One name for each column, if there is a header.
    pub names: Option<Vec<String>>,
    /// Whether the header is one name short, and was taken to lack that of the first column.
    pub lacks_first_name: bool,
    /// The header's row, which is kept because files that were joined repeat it among the data.
    header: Option<Row>,
    /// Whether the header is unlike data, so that a row equal to it can be skipped. A header of a
    /// few numbers, such as `0,1,2`, may well come up as data too.
    is_header_distinct: bool,
}

/// What the experiment's settings reveal about a table before it is read.
#[derive(Clone, Copy, Default)]
pub struct Expected<'a> {
    /// A name that the header is known to hold.
    pub name: Option<&'a str>,
    /// Whether all columns may be text.
    pub allows_words: bool,
    /// Whether a setting names a column, or gives column 0 a part. It was then written for the
    /// usual reading of a header that is one name short.
    pub fixes_columns: bool,
}

impl Layout {
    pub fn of(sheet: &Sheet, expected: Expected, notices: &mut Notices) -> Result<Self> {
        let source = sheet.source;
        let sample = &sheet.sample;
        let usual = commonest(lower_half(sheet).iter().map(Row::width)).unwrap_or(0);
        let count_lines = usize::from(is_count_line(sheet, usual, notices));
        let text_rows = match rows_above_numbers(sheet, &sample[count_lines..], usual) {
            Some(above) => count_lines + above,
            None if expected.allows_words && sample.len() > 1 => rows_above_words(sheet, usual),
            None => {
                let cause = "no rows of numbers were found; check the export, or set `format`. A \
                             data set of text columns needs `categorical = \"one-hot\"`";
                return Err(source.error_at(sample[0].line, cause));
            }
        };
        let (header, above) = find_header(sheet, usual, text_rows, expected.name)?;

        let is_header = |row: &Row| header.as_ref().is_some_and(|header| header.line == row.line);
        let skipped: Vec<String> = sample[..above]
            .iter()
            .filter(|row| !is_header(row))
            .map(|row| row.line.to_string())
            .collect();
        if !skipped.is_empty() {
            source.note(
                notices,
                format!("skipped above the data as titles or units: line {}", some_of(skipped, 5)),
            );
        }
        let body = &sample[above..];
        let cell_count = commonest(body.iter().map(Row::cell_count)).unwrap_or(usual);
        let filled = body.iter().chain(&header).map(Row::width).max().unwrap_or(usual);
        let width = filled.min(cell_count);
        if let Some(header) = header.as_ref().filter(|header| header.width() > width) {
            let cause = format!(
                "the header names {} columns, but the rows have {width}; make them agree",
                header.width()
            );
            return Err(source.error_at(header.line, cause));
        }
        let lacks_first_name = header.as_ref().is_some_and(|header| {
            header.cell_count() + 1 == width
                && lacks_first_name(sheet, header, body, expected, notices)
        });
        let names = header.as_ref().map(|header| column_names(header, width, lacks_first_name));
        warn_of_skipped_data(sheet, &sample[..above], header.as_ref(), body, notices);
        if header.is_none() && sheet.header_stated().is_none() {
            warn_of_numeric_header(sheet, body, notices);
        }
        let found = header.as_ref().map(|header| format!("header on line {}", header.line));
        source.note(notices, found.unwrap_or("no header".into()));
        let totals_line = totals_line(source);
        if let Some(line) = totals_line {
            source.note(notices, format!("line {line} was skipped as a row of totals"));
            warn_of_like_totals(source, line, notices);
        }
        let layout = Self {
            is_header_distinct: header.as_ref().is_some_and(|header| is_unlike_data(header, body)),
            header,
            totals_line,
            first_line: body.first().map_or(usize::MAX, |row| row.line),
            width,
            names,
            lacks_first_name,
        };
        layout.note_repeated_headers(sheet, notices);
        warn_of_summary(source, notices);
        account_for_comments(source, layout.first_line, notices);
        Ok(layout)
    }

    pub fn rows<'a>(&'a self, sheet: &'a Sheet) -> impl Iterator<Item = Row> + use<'a> {
        self.rows_and_headers(sheet).filter(|row| !self.is_header(row))
    }

    fn rows_and_headers<'a>(&'a self, sheet: &'a Sheet) -> impl Iterator<Item = Row> + use<'a> {
        sheet
            .rows()
            .skip_while(|row| row.line < self.first_line)
            .take_while(|row| Some(row.line) != self.totals_line)
    }

    fn is_header(&self, row: &Row) -> bool {
        self.is_header_distinct
            && self.header.as_ref().is_some_and(|header| header.has_same_cells(row))
    }

    fn note_repeated_headers(&self, sheet: &Sheet, notices: &mut Notices) {
        let Some(header) = &self.header else { return };
        // Comparing whole lines saves splitting the file a second time.
        let mut lines = sheet.source.lines().skip_while(|&(line, _)| line < header.line);
        let Some((_, text)) = lines.next() else { return };
        let repeats = lines.filter(|&(line, later)| line >= self.first_line && later == text);
        let repeats = some_of(repeats.map(|(line, _)| line.to_string()), 5);
        if !repeats.is_empty() && self.is_header_distinct {
            sheet.source.note(notices, format!("skipped the header again on line {repeats}"));
        } else if !repeats.is_empty() {
            let warning = "equals the header, and was read as data; if it is a header, remove it";
            sheet.source.warn(notices, format!("line {repeats} {warning}"));
        }
    }

    /// A further way out for a bad cell in `row`, if that is the first and so may be no data.
    pub fn if_no_data(&self, row: &Row) -> &'static str {
        match self.header {
            _ if row.line != self.first_line => "",
            Some(_) => ", remove this row if it holds units",
            None => ", set `header = true` if this row holds names",
        }
    }

    /// How a message names a column.
    pub fn name(&self, column: usize) -> String {
        column_name(self.names.as_deref(), column)
    }
}

fn is_unlike_data(header: &Row, body: &[Row]) -> bool {
    let stands_out = |column| {
        let fractions = body.iter().filter(|row| row.is_fraction(column)).count();
        !header.is_number(column) || 2 * fractions > body.len()
    };
    header.width() >= 6 || (0..header.width()).any(stands_out)
}

/// The second half of the sheet's first rows, which is far enough down to be data.
fn lower_half<'a>(sheet: &'a Sheet) -> &'a [Row] {
    &sheet.sample[sheet.sample.len() / 2..]
}

/// Whether the first row gives the number of the other rows, as in scikit-learn's files and in XYZ
/// files.
fn is_count_line(sheet: &Sheet, usual_width: usize, notices: &mut Notices) -> bool {
    let first = &sheet.sample[0];
    let numbers = (0..first.width()).take_while(|&column| first.whole(column).is_some()).count();
    let has_names = (numbers..first.width()).all(|column| first.is_word(column));
    let has_only_fractions =
        || lower_half(sheet).iter().all(|row| row.is_fraction(0) && row.is_fraction(1));
    let is_unlike_rows = first.width() != usual_width
        || (numbers == 2 && (first.width() > 2 || has_only_fractions()));
    let counts_columns =
        || first.whole(1).is_some_and(|stated| stated.abs_diff(usual_width as i64) <= 1);
    let is_count = sheet.header_stated() != Some(false)
        && has_names
        && is_unlike_rows
        && (numbers == 1 || (numbers == 2 && counts_columns()))
        && sheet.sample.len() > 1
        && first.whole(0) == Some(sheet.rows().count() as i64 - 1);
    if is_count && first.width() > 1 && sheet.header_stated().is_none() {
        let warning = format!(
            "line {} counts the rows and columns, so it was skipped; `header = true` confirms that",
            first.line
        );
        sheet.source.warn(notices, warning);
    }
    is_count
}

/// How many of `rows` are titles, names and units above the first row of numbers, or `None` if
/// there is no row of numbers.
fn rows_above_numbers(sheet: &Sheet, rows: &[Row], usual_width: usize) -> Option<usize> {
    let is_numeric = |&column: &usize| {
        let numbers = lower_half(sheet).iter().filter(|row| row.is_number(column)).count();
        let words = lower_half(sheet).iter().filter(|row| row.is_word(column)).count();
        numbers >= words.max(1)
    };
    let numeric: Vec<usize> = (0..usual_width).filter(is_numeric).collect();
    let is_above_data = |row: &&Row| {
        let has_numbers = numeric.iter().any(|&column| row.is_number(column));
        let has_words = numeric.iter().any(|&column| row.is_word(column));
        let is_short = row.width() <= 2 && row.width() < usual_width;
        let is_title = row.is_word(0) && is_short && (row.width() == 1 || numeric.contains(&0));
        (has_words && !has_numbers) || is_title
    };
    let above = rows.iter().take_while(is_above_data).count();
    (above < rows.len() && !numeric.is_empty()).then_some(above)
}

/// How many rows are titles and names above the data, in a table that is all text. A category comes
/// up again further down its column, and a column's name does not.
fn rows_above_words(sheet: &Sheet, usual_width: usize) -> usize {
    let sample = &sheet.sample;
    let is_above_data = |&place: &usize| {
        let row = &sample[place];
        let recurs =
            |column| sample[place + 1..].iter().any(|below| below.cell(column) == row.cell(column));
        (row.width() == 1 && usual_width > 1) || !(0..usual_width).any(recurs)
    };
    let header = sample.iter().position(|row| row.width() + 1 >= usual_width).unwrap_or(0);
    (0..=header.min(sample.len() - 2)).take_while(is_above_data).count()
}

/// Finds the header, if there is one, and the number of rows above the data. The first `text_rows`
/// rows are already known not to be data, and `wanted` is a name that the header should hold.
fn find_header(
    sheet: &Sheet,
    usual_width: usize,
    text_rows: usize,
    wanted: Option<&str>,
) -> Result<(Option<Row>, usize)> {
    let above = &sheet.sample[..text_rows];
    let first = &sheet.sample[text_rows];
    let is_count = |row: &Row| row.is_number(0) && row.line == sheet.sample[0].line;
    let can_be_header = |row: &Row| {
        let has_columns = row.width() > 1 || usual_width == 1 || row.cell_count() > 1;
        row.width() + 1 >= usual_width && has_columns && !is_count(row)
    };
    if sheet.header_stated() == Some(false) {
        return Ok((None, above.iter().take_while(|row| !can_be_header(row)).count()));
    }
    // The row with the most distinct cells is taken for the names, since a row of units below them,
    // or of groups above them, repeats itself or leaves gaps.
    let merit = |row: &&Row| {
        let holds_wanted = wanted.is_some_and(|name| row.cells().any(|cell| same_name(cell, name)));
        let distinct: HashSet<_> = row.cells().filter(|cell| !cell.is_empty()).collect();
        (holds_wanted, distinct.len())
    };
    if let Some(header) = above.iter().filter(|row| can_be_header(row)).rev().max_by_key(merit) {
        return Ok((Some(header.clone()), text_rows));
    }
    if above.first().is_some_and(is_count) {
        return Ok((None, text_rows));
    }
    let comment = sheet.comment_above(first.line).filter(|row| row.width() == usual_width);
    if sheet.header_stated().is_none() && !is_counting_header(sheet, first, lower_half(sheet))? {
        return Ok((comment.filter(|row| row.is_word(usual_width - 1)), text_rows));
    }
    Ok(match comment.filter(|row| (1..usual_width).all(|column| row.is_word(column))) {
        Some(comment) => (Some(comment), text_rows),
        None => (Some(first.clone()), text_rows + 1),
    })
}

/// Whether a header that is one name short lacks the first name, as when R leaves out that of the
/// row names. Otherwise it lacks the last, and the user is warned.
fn lacks_first_name(
    sheet: &Sheet,
    header: &Row,
    body: &[Row],
    expected: Expected,
    notices: &mut Notices,
) -> bool {
    let named = header.cell_count();
    let ends_in_label = is_likely_label_name(header.cell(named - 1));
    if expected.fixes_columns || ends_in_label || naming_of(body, 0) != Naming::Unlikely {
        return true;
    }
    let warning = format!(
        "the header on line {} is one name short, as it names {named} columns of {}; column 0 is \
         unlike an index, so the last was taken to lack its name. Name every column to settle that",
        header.line,
        named + 1
    );
    sheet.source.warn(notices, warning);
    false
}

fn column_names(header: &Row, width: usize, lacks_first_name: bool) -> Vec<String> {
    let shift = usize::from(lacks_first_name);
    let name = |column: usize| column.checked_sub(shift).map_or("", |cell| header.cell(cell));
    (0..width).map(|column| name(column).to_owned()).collect()
}

/// Whether `row` is the `0,1,2,…` that pandas writes for unnamed columns, perhaps with an index
/// before them, or a named column at either end.
fn is_counting_header(sheet: &Sheet, row: &Row, body: &[Row]) -> Result<bool> {
    let width = row.width();
    let counted: Vec<usize> = (0..width).filter(|&column| row.is_number(column)).collect();
    let counts_from = |from: usize| {
        !counted.is_empty()
            && counted
                .iter()
                .zip(from..)
                .all(|(&column, index)| row.cell(column) == index.to_string())
    };
    let is_unlike_below =
        |column: usize| !row.is_number(column) && body.iter().all(|below| below.is_number(column));
    let has_name = (0..width).any(|column| row.is_word(column) && is_unlike_below(column));
    let has_index = || row.cell(0).is_empty() && counts_rows(body, 0);
    let has_corner = (width >= 3 || has_index()) && !row.is_number(0) && row.counts_up(1, 0);
    if has_corner || (has_name && counted.len() >= 2 && (counts_from(0) || counts_from(1))) {
        return Ok(true);
    }
    let has_fractions = |&column: &usize| body.iter().any(|row| row.is_fraction(column));
    let has_only_fractions = |&column: &usize| body.iter().all(|row| row.is_fraction(column));
    if !counts_from(0) || counted.len() < 2 {
        return Ok(false);
    }
    if counted.len() >= 6 || (counted.len() >= 4 && counted.iter().any(has_fractions)) {
        return Ok(true);
    }
    if counted.len() == 2 && (body.len() < 3 || !counted.iter().all(has_only_fractions)) {
        return Ok(false);
    }
    let cause = "this row counts 0, 1, 2, …, so it may be column names or data; set `header = \
                 true` or `header = false`";
    Err(sheet.source.error_at(row.line, cause))
}
