//! Where the data of a table starts, and which row above it names the columns.

use std::collections::HashSet;

use super::sheet::{Row, Sheet, commonest};
use crate::error::Result;
use crate::notices::Notices;
use crate::phrase::some_of;
use crate::text::{Source, any_number};

pub struct Layout {
    /// The line of the first row of data.
    pub first_line: usize,
    /// The last line, if it holds totals.
    totals_line: Option<usize>,
    pub width: usize,
    /// One name for each column, if there is a header.
    pub names: Option<Vec<String>>,
}

impl Layout {
    /// `wanted` is a name that the header is known to hold.
    pub fn of(sheet: &Sheet, wanted: Option<&str>, notices: &mut Notices) -> Result<Self> {
        let source = sheet.source;
        let sample = &sheet.sample;
        let usual = commonest(lower_half(sheet).iter().map(Row::width)).unwrap_or(0);
        let wordy = rows_above_numbers(sheet, usual)?;
        let (header, above) = find_header(sheet, usual, wordy, wanted)?;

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
        let names = header.as_ref().map(|header| column_names(header, width));
        let found = header.map(|header| format!("header on line {}", header.line));
        source.note(notices, found.unwrap_or("no header".into()));
        let totals_line = totals_line(source);
        if let Some(line) = totals_line {
            source.note(notices, format!("line {line} was skipped as a row of totals"));
        }
        Ok(Self {
            totals_line,
            first_line: body.first().map_or(usize::MAX, |row| row.line),
            width,
            names,
        })
    }

    pub fn rows<'a>(&self, sheet: &'a Sheet) -> impl Iterator<Item = Row> + use<'a> {
        let first_line = self.first_line;
        let end = self.totals_line;
        sheet
            .rows()
            .skip_while(move |row| row.line < first_line)
            .take_while(move |row| Some(row.line) != end)
    }

    pub fn check_width(&self, sheet: &Sheet, row: &Row) -> Result<()> {
        if row.cell_count() < self.width || row.width() > self.width {
            return Err(sheet.ragged(row, self.width));
        }
        Ok(())
    }
}

/// The part of the sample that is surely data.
fn lower_half<'a>(sheet: &'a Sheet) -> &'a [Row] {
    &sheet.sample[sheet.sample.len() / 2..]
}

/// How many rows of titles, names and units come before the first of numbers.
fn rows_above_numbers(sheet: &Sheet, usual_width: usize) -> Result<usize> {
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
    let above = sheet.sample.iter().take_while(is_above_data).count();
    if above == sheet.sample.len() || numeric.is_empty() {
        let cause = "no rows of numbers were found; check the export, or set `format`";
        return Err(sheet.source.error_at(sheet.sample[0].line, cause));
    }
    Ok(above)
}

/// The header, and the rows that lie above the data in the end. The first `wordy` hold no numbers.
fn find_header(
    sheet: &Sheet,
    usual_width: usize,
    wordy: usize,
    wanted: Option<&str>,
) -> Result<(Option<Row>, usize)> {
    let above = &sheet.sample[..wordy];
    let first = &sheet.sample[wordy];
    let can_be_header = |row: &Row| {
        let has_columns = row.width() > 1 || usual_width == 1 || row.cell_count() > 1;
        row.width() + 1 >= usual_width && has_columns
    };
    if sheet.header_stated() == Some(false) {
        return Ok((None, above.iter().take_while(|row| !can_be_header(row)).count()));
    }
    // Units below the names, and groups above them, repeat themselves or leave gaps.
    let merit = |row: &&Row| {
        let holds_wanted = wanted.is_some_and(|name| row.cells().any(|cell| same_name(cell, name)));
        let distinct: HashSet<_> = row.cells().filter(|cell| !cell.is_empty()).collect();
        (holds_wanted, distinct.len())
    };
    if let Some(header) = above.iter().filter(|row| can_be_header(row)).rev().max_by_key(merit) {
        return Ok((Some(header.clone()), wordy));
    }
    let comment = sheet.comment_above(first.line).filter(|row| row.width() == usual_width);
    if sheet.header_stated().is_none() && !is_counting_header(sheet, first, lower_half(sheet))? {
        return Ok((comment.filter(|row| row.is_word(usual_width - 1)), wordy));
    }
    Ok(match comment.filter(|row| (1..usual_width).all(|column| row.is_word(column))) {
        Some(comment) => (Some(comment), wordy),
        None => (Some(first.clone()), wordy + 1),
    })
}

fn column_names(header: &Row, width: usize) -> Vec<String> {
    // R leaves the column of row names out of the header.
    let shift = usize::from(header.cell_count() + 1 == width);
    let name = |column: usize| column.checked_sub(shift).map_or("", |cell| header.cell(cell));
    (0..width).map(|column| name(column).to_owned()).collect()
}

fn totals_line(source: &Source) -> Option<usize> {
    let filled = source.lines().filter(|(_, text)| text.contains(char::is_alphanumeric));
    let (line, text) = filled.last()?;
    is_totals(text).then_some(line)
}

/// Whether `row` is the `0,1,2,…` that pandas writes for unnamed columns.
fn is_counting_header(sheet: &Sheet, row: &Row, body: &[Row]) -> Result<bool> {
    if row.width() >= 3
        && !row.is_number(0)
        && (row.counts_up(1, 0)
            || (row.is_word(0) && row.counts_up(1, 1) && body.iter().all(|row| !row.is_word(0))))
    {
        return Ok(true);
    }
    if row.width() < 3 || !row.counts_up(0, 0) {
        return Ok(false);
    }
    let has_fractions =
        body.iter().flat_map(Row::cells).filter_map(any_number).any(|value| value.fract() != 0.0);
    if row.width() >= 6 || (row.width() >= 4 && has_fractions) {
        return Ok(true);
    }
    let cause = "this row counts 0, 1, 2, …, so it may be column names or data; set `header = \
                 true` or `header = false`";
    Err(sheet.source.error_at(row.line, cause))
}

fn is_totals(line: &str) -> bool {
    let first = line
        .trim_start_matches('"')
        .split(['"', ':', ',', ';', '|', '\t'])
        .next()
        .unwrap_or_default();
    let words = first.trim_end_matches(|c: char| !c.is_alphabetic());
    ["total", "totals", "grand total", "sum"].iter().any(|word| same_name(words, word))
}

pub fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// Whether a column of this name numbers the rows instead of measuring something.
pub fn is_id_name(name: &str) -> bool {
    let name = name.to_lowercase();
    ["id", "index", "name", "node", "no", "row", "#", "unnamed: 0", "moteid", "nodeid"]
        .contains(&name.as_str())
        || [" id", "_id", ".id", "-id"].iter().any(|ending| name.ends_with(ending))
}
