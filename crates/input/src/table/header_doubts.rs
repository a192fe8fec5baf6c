//! Rows at the top of a table that may have been given the wrong part: data that was skipped, or
//! names that were read as data.

use std::collections::HashMap;

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{any_number, unit_of};

use super::row::Row;
use super::sheet::Sheet;

/// Warns of the first of the rows `above` the data that looks like those of the `body`.
pub fn warn_of_skipped_data(
    sheet: &Sheet,
    above: &[Row],
    header: Option<&Row>,
    body: &[Row],
    notices: &mut Notices,
) {
    let is_like_data = |row: &&Row| {
        let others = || body.iter().filter(|other| !other.has_same_cells(row));
        let recurs = |column| {
            row.is_word(column) && others().any(|other| other.cell(column) == row.cell(column))
        };
        // Names such as `400nm` have units too, but only in the first row of their width.
        let is_measured = || {
            let is_below_names =
                above.iter().any(|names| names.line < row.line && names.width() == row.width());
            is_below_names
                && row.cells().any(|cell| unit_of(cell).is_some_and(|unit| !unit.starts_with('/')))
        };
        let mut text_columns = (0..row.width())
            .filter(|&column| others().any(|other| other.is_word(column)))
            .peekable();
        body.first().is_some_and(|first| first.width() == row.width())
            && ((text_columns.peek().is_some() && text_columns.all(recurs)) || is_measured())
    };
    let is_confirmed = |row: &&Row| {
        sheet.header_stated() == Some(true) && header.is_some_and(|header| header.line == row.line)
    };
    if let Some(row) = above.iter().filter(|row| !is_confirmed(row)).find(is_like_data) {
        let warning = format!(
            "line {} ({}) was not read as data, but looks like it; correct its numbers or remove \
             it, or set `header = true` if it holds the names",
            row.line,
            quoted(&row.text())
        );
        sheet.source.warn(notices, warning);
    }
}

/// Warns if the first row of a table without a header may be one that is mostly numbers, such as
/// the wavelengths above spectra.
pub fn warn_of_numeric_header(sheet: &Sheet, body: &[Row], notices: &mut Notices) {
    let [first, rest @ ..] = body else { return };
    let reason = match (0..first.width()).find(|&column| is_lone_word(sheet, first, rest, column)) {
        Some(column) => format!("no other row has {}", quoted(first.cell(column))),
        None if is_scale(first, rest) => "its numbers are in order, and unlike those below".into(),
        None => return,
    };
    let warning = format!(
        "line {} was read as data, but {reason}; set `header = true` if it names the columns, or \
         `header = false`",
        first.line
    );
    sheet.source.warn(notices, warning);
}

/// Whether `first` has a word in this column that comes nowhere else, while all its other values
/// recur.
fn is_lone_word(sheet: &Sheet, first: &Row, rest: &[Row], column: usize) -> bool {
    if !first.is_word(column) || rest.len() < 4 {
        return false;
    }
    let mut counts = HashMap::new();
    rest.iter().for_each(|row| *counts.entry(row.cell(column)).or_insert(0) += 1);
    let word = first.cell(column);
    !counts.contains_key(word)
        && counts.values().all(|&count| count > 1)
        && sheet.rows().filter(|row| row.cell(column) == word).nth(1).is_none()
}

/// Whether the numbers of `first` rise or fall steadily, and most lie far outside their columns.
fn is_scale(first: &Row, rest: &[Row]) -> bool {
    let number = |row: &Row, column| any_number(row.cell(column));
    // The first and the last column may be an id and a label, which are no part of the scale.
    let inner = usize::from(first.width() > 4)..first.width() - usize::from(first.width() > 3);
    let scale: Vec<(usize, f64)> =
        inner.filter_map(|column| Some((column, number(first, column)?))).take(50).collect();
    let is_far = |&&(column, value): &&(usize, f64)| {
        let below = || rest.iter().filter_map(|row| number(row, column));
        let (low, high) = (below().fold(f64::MAX, f64::min), below().fold(f64::MIN, f64::max));
        low < high && (value > high + (high - low) || value < low - (high - low))
    };
    let is_steady = scale.is_sorted_by(|(_, one), (_, next)| one < next)
        || scale.is_sorted_by(|(_, one), (_, next)| one > next);
    rest.len() >= 5
        && scale.len() >= 3
        && is_steady
        && 2 * scale.iter().filter(is_far).count() > scale.len()
}
