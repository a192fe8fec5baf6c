//! What must hold before a text is split into cells.

use gradtrack_base::error::Result;
use gradtrack_base::phrase::count;
use gradtrack_base::text::{Source, any_number};

const MAX_ROW_BYTES: usize = 16 << 20;
/// The limit on a row's cells, each of which takes some twenty bytes while it is read, however
/// short it is.
const MAX_COLUMNS: usize = 1_000_000;

/// Refuses a row that is too long or has too many cells, which bounds the memory that a file
/// without line ends can take. A row ends with its line, or at any of the characters `ends`.
pub fn check_row_sizes(source: &Source, ends: &[char]) -> Result<()> {
    let long_lines = source.lines().filter(|(_, text)| text.len() >= MAX_COLUMNS);
    let rows = long_lines.flat_map(|(line, text)| text.split(ends).map(move |row| (line, row)));
    for (line, text) in rows {
        let separated = text.bytes().filter(|byte| b",|;\t".contains(byte)).count();
        let limit = if text.len() > MAX_ROW_BYTES {
            "16 MiB".into()
        } else if separated >= MAX_COLUMNS || text.split_whitespace().count() > MAX_COLUMNS {
            format!("{} columns", count(MAX_COLUMNS as f64))
        } else {
            continue;
        };
        let way_out = "check that the rows end in line breaks, or use LIBSVM or NumPy's format";
        return Err(
            source.error_at(line, format!("this line is past the limit of {limit}; {way_out}"))
        );
    }
    Ok(())
}

/// Refuses a quote that would swallow rows. A quoted cell may span lines, so the `csv` crate does
/// not report a quote that is never closed. `cells` is the usual number of cells in a row.
pub fn check_quotes(source: &Source, delimiter: u8, cells: usize) -> Result<()> {
    let (text, delimiter) = (source.text.as_str(), char::from(delimiter));
    let is_like_a_row = |line: &str| {
        line.split(delimiter).count() == cells
            && line.split(delimiter).any(|cell| any_number(cell.trim()).is_some())
    };
    let mut position = 0;
    while let Some(open) = text[position..].find('"').map(|found| position + found) {
        position = open + 1;
        if open > 0 && !text[..open].ends_with([delimiter, '\n']) {
            continue;
        }
        let close = closing_quote(text, position);
        let end = close.unwrap_or(text.len());
        let mut further_lines = text[position..end].lines().skip(1).peekable();
        let ends_cell = close.is_some_and(|close| {
            let after = text[close + 1..].trim_start_matches(' ');
            after.is_empty() || after.starts_with([delimiter, '\n'])
        });
        if further_lines.peek().is_some() && (!ends_cell || further_lines.any(is_like_a_row)) {
            let cause = format!(
                "the quote that opens here runs on to line {}, and would swallow the rows \
                 between; close it, or remove it",
                source.line_of(end.min(text.trim_end().len()))
            );
            return Err(source.error_at(source.line_of(open), cause));
        }
        position = (end + 1).min(text.len());
    }
    Ok(())
}

/// The offset of the quote that closes a cell, searching from `position`. Inside quotes, two quotes
/// stand for one.
fn closing_quote(text: &str, mut position: usize) -> Option<usize> {
    loop {
        position += text[position..].find('"')?;
        if !text[position + 1..].starts_with('"') {
            return Some(position);
        }
        position += 2;
    }
}
