//! Where the data of a table starts, and which row above it names the columns.

use std::collections::HashSet;

use super::Notices;
use super::numbers::any_number;
use super::sheet::{Row, Sheet, commonest};
use crate::error::Result;
use crate::phrase::some_of;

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
        let (source, sample) = (sheet.source, &sheet.sample);
        let lower_half = &sample[sample.len() / 2..];
        let usual = commonest(lower_half.iter().map(Row::width)).unwrap_or(0);
        let is_numeric = |&column: &usize| {
            let tally = |test: fn(&Row, usize) -> bool| {
                lower_half.iter().filter(|row| test(row, column)).count()
            };
            tally(Row::is_number) >= tally(Row::is_word).max(1)
        };
        let numeric: Vec<usize> = (0..usual).filter(is_numeric).collect();
        let is_above_data = |row: &&Row| {
            let only_words = !numeric.iter().any(|&column| row.is_number(column))
                && numeric.iter().any(|&column| row.is_word(column));
            only_words
                || (row.is_word(0)
                    && row.width() <= 2
                    && row.width() < usual
                    && (row.width() == 1 || numeric.contains(&0)))
        };
        let mut above = sample.iter().take_while(is_above_data).count();
        let Some(first) = sample.get(above).filter(|_| !numeric.is_empty()) else {
            return Err(source.error_at(
                sample[0].line,
                "no rows of numbers were found; check the export, or set `format`",
            ));
        };

        let can_be_header = |row: &&Row| {
            row.width() + 1 >= usual && (row.width() > 1 || usual == 1 || row.cell_count() > 1)
        };
        let has_header = sample[..above].iter().any(|row| can_be_header(&row));
        let header = match sheet.header_stated() {
            Some(false) => {
                above = sample[..above].iter().take_while(|row| !can_be_header(row)).count();
                None
            }
            stated
                if !has_header
                    && (stated == Some(true) || is_counting_header(sheet, first, lower_half)?) =>
            {
                let commented = sheet.comment_above(first.line).filter(|row| {
                    row.width() == usual && (1..usual).all(|column| row.is_word(column))
                });
                above += usize::from(commented.is_none());
                commented.or_else(|| Some(first.clone()))
            }
            _ => {
                // Units below the names, and groups above them, repeat themselves or leave gaps.
                let merit = |row: &&Row| {
                    let holds_wanted =
                        wanted.is_some_and(|name| row.cells().any(|cell| same_name(cell, name)));
                    (
                        holds_wanted,
                        row.cells().filter(|cell| !cell.is_empty()).collect::<HashSet<_>>().len(),
                    )
                };
                let found =
                    sample[..above].iter().filter(can_be_header).rev().max_by_key(merit).cloned();
                found.or_else(|| {
                    sheet
                        .comment_above(first.line)
                        .filter(|row| row.width() == usual && row.is_word(usual - 1))
                })
            }
        };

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
        let names = header.as_ref().map(|header| {
            // R leaves the column of row names out of the header.
            let shift = usize::from(header.cell_count() + 1 == width);
            (0..width)
                .map(|column| {
                    column.checked_sub(shift).map_or("", |column| header.cell(column)).to_owned()
                })
                .collect()
        });
        source.note(
            notices,
            header.map_or("no header".into(), |header| format!("header on line {}", header.line)),
        );
        let totals_line = source
            .lines()
            .filter(|(_, text)| text.contains(char::is_alphanumeric))
            .last()
            .filter(|(_, text)| is_totals(text))
            .map(|(line, _)| line);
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
    let cause = "this row counts 0, 1, 2, …, so it may be column names or data; set `header = true` or `header = false`";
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
