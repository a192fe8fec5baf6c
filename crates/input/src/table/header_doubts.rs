//! Rows at the top of a table that may have been given the wrong part: data that was skipped, or
//! names that were read as data.

use std::collections::HashMap;
use std::ops::Range;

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
        let way_out = match header {
            Some(header) if header.line != row.line => {
                "if it holds units or a title, remove it or start it with `# note`, and if it is \
                 data, correct its numbers"
            }
            _ => "correct its numbers or remove it, or set `header = true` if it holds the names",
        };
        let warning = format!(
            "line {} ({}) was not read as data, but looks like it; {way_out}",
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
        None if is_count(first, rest) => "its numbers count, unlike those below".into(),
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

/// Whether `first` counts as the names `1,2,3` and `2000,2005,2010` do, and the rows below do not.
/// The first and the last column may be an id and a label, which are no part of the count.
fn is_count(first: &Row, rest: &[Row]) -> bool {
    let width = first.width();
    let counts = |columns: Range<usize>| {
        let Some(steps) = steps_in(first, columns.clone()) else { return false };
        let holds_fractions =
            |column| 2 * rest.iter().filter(|row| row.is_fraction(column)).count() > rest.len();
        // A few whole numbers count by chance, so the fewer they are, the more else must be odd.
        let oddities = [
            steps.iter().all(|&step| step == steps[0]),
            steps.iter().all(|&step| step == 1) && columns.len() == width,
            rest.len() >= 3 && columns.clone().all(holds_fractions),
        ];
        let needed = match columns.len() {
            2 => 3,
            3 if oddities[2] => 1,
            3 => 2,
            _ => 1,
        };
        let alike = rest.iter().filter(|row| {
            steps_in(row, columns.clone())
                .is_some_and(|below| !oddities[0] || below.iter().all(|&step| step == below[0]))
        });
        oddities.into_iter().filter(|&is_odd| is_odd).count() >= needed
            && 4 * alike.count() < rest.len()
    };
    let last = width.saturating_sub(1);
    rest.len() > 1 && [0..width, 1..width, 0..last, 1..last].into_iter().any(counts)
}

/// The steps from each of the `columns` to the next, if they hold whole numbers that all rise or
/// all fall.
fn steps_in(row: &Row, columns: Range<usize>) -> Option<Vec<i64>> {
    let values: Vec<i64> = columns.map(|column| row.whole(column)).collect::<Option<_>>()?;
    let steps: Vec<i64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let sign = steps.first()?.signum();
    (sign != 0 && steps.iter().all(|step| step.signum() == sign)).then_some(steps)
}
