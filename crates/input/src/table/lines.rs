//! The lines of a table as text, for checks that would be slow if they split every row into cells.

use gradtrack_base::text::Source;

use super::row::SPREADSHEET_ERRORS;

const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
pub const COMMENT_SIGNS: [char; 2] = ['#', '%'];

/// What a line that is not blank holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Row,
    /// More of a quoted cell that began on an earlier line.
    Continuation,
    Comment,
}

/// The lines that are not blank, each with its number and its kind. A spreadsheet writes a blank
/// row as bare delimiters.
pub fn lines_by_kind(source: &Source) -> impl Iterator<Item = (usize, &str, Kind)> {
    let (has_quotes, mut is_in_quotes) = (source.text.contains('"'), false);
    let filled = source.lines().filter(|(_, text)| !text.trim_start_matches(DELIMITERS).is_empty());
    filled.map(move |(line, text)| {
        let kind = if is_in_quotes {
            Kind::Continuation
        } else if is_comment(text) {
            Kind::Comment
        } else {
            Kind::Row
        };
        is_in_quotes = has_quotes && kind != Kind::Comment && leaves_quote_open(text, is_in_quotes);
        (line, text, kind)
    })
}

fn is_comment(text: &str) -> bool {
    // A spreadsheet quotes a comment that holds its separator, and leaves other cells empty.
    if let Some(inner) = text.strip_prefix('"') {
        let is_alone = |(_, rest): (&str, &str)| rest.trim_start_matches(DELIMITERS).is_empty();
        return inner.starts_with(COMMENT_SIGNS) && inner.split_once('"').is_some_and(is_alone);
    }
    // A spreadsheet's errors, such as `#N/A` and `#REF!`, start a row with a bad cell.
    text.starts_with(COMMENT_SIGNS)
        && !SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

/// Whether a quoted cell is still open at the end of this line, so that the next line is part of
/// it. `was_open` says the same of the line before.
fn leaves_quote_open(text: &str, was_open: bool) -> bool {
    let is_odd = text.matches('"').count() % 2 == 1;
    let opens_cell = || {
        text.match_indices('"').any(|(place, _)| place == 0 || text[..place].ends_with(DELIMITERS))
    };
    if was_open { !is_odd } else { is_odd && opens_cell() }
}

/// The character between the cells of a row, or a space if there is none.
pub fn delimiter_of(row: &str) -> char {
    DELIMITERS.into_iter().find(|&delimiter| row.contains(delimiter)).unwrap_or(' ')
}

/// The cells of a row without their quotes, up to the last that holds something. A comment at the
/// end of the row is left out.
pub fn cells_of(row: &str, delimiter: char) -> Vec<&str> {
    let row = row.split_once(" # ").map_or(row, |(cells, _)| cells);
    let mut is_in_quotes = false;
    let parts = row.split(|letter| {
        is_in_quotes ^= letter == '"';
        letter == delimiter && !is_in_quotes
    });
    let cells = parts.map(|cell| cell.trim().trim_matches('"'));
    let mut cells: Vec<&str> = cells.filter(|cell| delimiter != ' ' || !cell.is_empty()).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}
