//! Whether a column without a name holds the names of the rows.

use std::collections::HashSet;

use super::row::Row;

/// How much a column looks like the index that pandas and R write before each row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Naming {
    /// It counts up from 0 or 1, or holds distinct text.
    Plain,
    /// It holds distinct whole numbers, as a shuffled index does, but years or a measurement may
    /// too.
    Possible,
    /// It holds fractions or repeats, as a measurement does.
    Unlikely,
}

pub fn naming_of(rows: &[Row], column: usize) -> Naming {
    let steps = rows.windows(2).filter(|pair| {
        pair[0].whole(column).is_some_and(|index| pair[1].whole(column) == Some(index + 1))
    });
    let distinct: HashSet<&str> = rows.iter().map(|row| row.cell(column)).collect();
    let is_text = |row: &Row| row.is_word(column) || (column == 0 && row.starts_with_quote);
    // Frames that were joined keep their own counts, so an index may start again.
    if 3 * steps.count() >= 2 * rows.len().saturating_sub(1) {
        let starts_as_index = |row: &Row| matches!(row.whole(column), Some(0 | 1)) || is_text(row);
        if rows.first().is_none_or(starts_as_index) { Naming::Plain } else { Naming::Possible }
    } else if distinct.len() < rows.len() {
        Naming::Unlikely
    } else if rows.iter().any(|row| row.is_fraction(column)) {
        // R calls a row that was drawn twice `7.1`, and quotes it.
        if rows.iter().all(is_text) { Naming::Possible } else { Naming::Unlikely }
    } else if rows.iter().all(is_text) {
        Naming::Plain
    } else {
        Naming::Possible
    }
}
