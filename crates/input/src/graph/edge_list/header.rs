//! The rows above the first edge: titles, and a header.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;

use super::count_lines::count_lines;
use super::end_names::{ends_in_header, named_ends};
use crate::table::{Row, Sheet, counts_rows, same_name};

/// What lies above the first edge: the number of those rows, and the header if there is one.
pub struct Above {
    pub rows: usize,
    pub header: Option<Row>,
}

impl Above {
    /// Finds the rows above the edges. `wanted` is a name that the header is known to hold.
    pub fn of(sheet: &Sheet, wanted: Option<&str>) -> Result<Self> {
        let sample = &sheet.sample;
        let names_ends = |row: &Row| match wanted {
            Some(name) => row.cells().any(|cell| same_name(cell, name)),
            // Nodes may be called `node1` and `node2`, but then they come up again.
            None => named_ends(row).is_some_and(|ends| !comes_up_again(sheet, row, ends)),
        };
        if sheet.header_stated() != Some(false)
            && let Some(place) = sample.iter().take(10).position(names_ends)
        {
            let rows = place + 1 + usize::from(has_units_below(sheet, place));
            return Ok(Self { rows, header: Some(sample[place].clone()) });
        }
        if sheet.header_stated().is_none() && numbers_the_columns(sheet) {
            return Ok(Self { rows: 1, header: Some(sample[0].clone()) });
        }
        let rows = match count_lines(sheet)? {
            0 => titles_and_header(sheet)?,
            rows => return Ok(Self { rows, header: None }),
        };
        let in_comment = || {
            let comment = sheet.comment_above(sample.get(rows)?.line)?;
            (comment.width() == sheet.usual_width() && names_ends(&comment)).then_some(comment)
        };
        let header = sample[..rows].last().filter(|row| row.width() >= 2).cloned();
        Ok(Self { rows, header: header.or_else(in_comment) })
    }

    /// Warns if rows that start with a number lie above the header, since they are no titles, but
    /// edges or a table of nodes.
    pub fn warn_of_skipped_rows(&self, sheet: &Sheet, notices: &mut Notices) {
        let Some(header) = &self.header else { return };
        let mut above = sheet.sample[..self.rows].iter().filter(|row| row.line < header.line);
        if let Some(row) = above.find(|row| row.is_number(0) && row.width() > 1) {
            let warning = format!(
                "line {} ({}) lies above the header and was skipped, but looks like data; move it \
                 below the header if it is an edge, or else remove it",
                sheet.source.line_in_file(row.line),
                quoted(&row.text())
            );
            sheet.source.warn(notices, warning);
        }
    }
}

/// Whether the header at this `place` in the sample has a row of units below it, such as `-,-,km`.
/// Both ends have the same unit, which is no node, and a word stands above a number.
fn has_units_below(sheet: &Sheet, place: usize) -> bool {
    let [header, units, edge, ..] = &sheet.sample[place..] else { return false };
    let ends @ [from, to] = ends_in_header(header).unwrap_or([0, 1]);
    units.cell(from) == units.cell(to)
        && !units.is_number(from)
        && (0..units.width()).any(|column| units.is_word(column) && edge.is_number(column))
        && !comes_up_again(sheet, units, ends)
}

/// Whether the first row is the `0,1` that pandas writes as a header, with a gap above the index
/// that no edge could have.
fn numbers_the_columns(sheet: &Sheet) -> bool {
    let [first, next, ..] = &sheet.sample[..] else { return false };
    let gaps = first.cells().take_while(|cell| cell.is_empty()).count();
    let is_short = first.cell_count() + 1 == next.cell_count() && is_indented(sheet, first);
    first.counts_up(gaps, 0) && (gaps > 0 || is_short)
}

/// Whether `row` is indented further than the next line, as a header is when it is printed above
/// rows that start with an index.
pub fn is_indented(sheet: &Sheet, row: &Row) -> bool {
    let indent = |line: usize| {
        let text = sheet.source.text.lines().nth(line - 1).unwrap_or_default();
        text.len() - text.trim_start().len()
    };
    indent(row.line) > indent(row.line + 1)
}

/// Whether the first row, which was read as an edge, could well be the header `0,1` or `0,1,2` that
/// pandas writes.
pub fn may_number_the_columns(sheet: &Sheet) -> bool {
    let [first, rest @ ..] = &sheet.sample[..] else { return false };
    let is_path = counts_rows(&sheet.sample, 0) && counts_rows(&sheet.sample, 1);
    let recurs = |row: Row| match first.width() {
        2 => row.cell(0) == "0" || row.cell(1) == "0",
        _ => row.whole(2).is_some(),
    };
    first.counts_up(0, 0)
        && sheet.header_stated().is_none()
        && !sheet.is_split_on_spaces()
        && rest.len() > 1
        && !(is_path && first.width() == 2)
        && !sheet.rows().skip(1).any(recurs)
}

/// Whether either cell of `row` in the columns `ends` comes up as a node of a later edge.
fn comes_up_again(sheet: &Sheet, row: &Row, ends: [usize; 2]) -> bool {
    let nodes = ends.map(|end| row.cell(end));
    let mut others =
        sheet.sample.iter().filter(|other| other.line > row.line && !other.has_same_cells(row));
    others.any(|other| ends.iter().any(|&end| nodes.contains(&other.cell(end))))
}

/// How many rows at the top are titles or a header.
fn titles_and_header(sheet: &Sheet) -> Result<usize> {
    let sample = &sheet.sample;
    let width = sheet.usual_width();
    let recurs = |row: &&Row| {
        let mut later = sheet.rows().filter(|other| other.line > row.line && other.width() >= 2);
        later.any(|other| {
            (0..2).any(|end| {
                !other.cell(end).is_empty() && [row.cell(0), row.cell(1)].contains(&other.cell(end))
            })
        })
    };
    let is_title = |row: &&Row| {
        row.is_word(0) && row.width() != width && !(matches!(row.width(), 2 | 3) && recurs(row))
    };
    let titles = sample.iter().take(10).take_while(is_title).count().min(sample.len() - 1);
    let first = &sample[titles];
    let rest = &sample[titles + 1..];
    if let Some(stated) = sheet.header_stated() {
        return Ok(titles + usize::from(stated));
    }
    if ends_in_header(first).is_some_and(|ends| !comes_up_again(sheet, first, ends))
        && !rest.is_empty()
    {
        return Ok(titles + 1);
    }
    // Words above numbers are a header, unless they are nodes that come up again.
    let is_words = |row: &&Row| !row.is_number(0) && !row.is_number(1) && !recurs(row);
    let words = sample[titles..].iter().take(10).take_while(is_words).count();
    let numbered_below =
        sample.get(titles + words).is_some_and(|row| row.is_number(0) && row.is_number(1));
    if words > 0 && numbered_below {
        return Ok(titles + words);
    }
    // The nodes may be in later columns, and a header's names would not come up again there.
    let recurs_later = |column| {
        let is_in = |row: &Row| row.cells().any(|cell| cell == first.cell(column));
        first.is_word(column) && rest.iter().any(is_in)
    };
    if words == 0 || rest.is_empty() || (2..width.min(8)).any(recurs_later) {
        return Ok(titles);
    }
    if (2..width).any(|column| first.is_word(column) && rest[0].is_number(column)) {
        return Ok(titles + 1);
    }
    let from = quoted(first.cell(0));
    let to = quoted(first.cell(1));
    let cause = format!(
        "{from} and {to} occur on no other row, so they may be a header, or nodes in a part of \
         their own; set `header = true` or `header = false`"
    );
    Err(sheet.source.error_at(first.line, cause))
}
