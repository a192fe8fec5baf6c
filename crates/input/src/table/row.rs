//! One row of a table, and what its cells hold.

use gradtrack_base::text::{any_number, is_missing};

/// The cells that start as a comment does, but are none.
pub(super) const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];

/// The cells of one row, and the line on which it starts.
#[derive(Clone, Debug)]
pub struct Row {
    pub line: usize,
    pub(super) cells: csv::StringRecord,
    pub starts_with_quote: bool,
}

impl Row {
    /// A cell without the spaces and quotes around it; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
    }

    /// The number of cells, empty ones included.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that holds something.
    pub fn width(&self) -> usize {
        (0..self.cells.len())
            .rfind(|&column| !self.cell(column).is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// The first 50 cells, joined by spaces.
    pub fn text(&self) -> String {
        self.cells().take(50).collect::<Vec<_>>().join(" ")
    }

    pub fn has_same_cells(&self, other: &Self) -> bool {
        self.cell(0) == other.cell(0) && self.cells().eq(other.cells())
    }

    /// The whole number in a cell, which NumPy and spreadsheets may write as `7.0` or `7e+00`.
    pub fn whole(&self, column: usize) -> Option<i64> {
        let value = any_number(self.cell(column))?;
        (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
    }

    pub fn is_number(&self, column: usize) -> bool {
        any_number(self.cell(column)).is_some()
    }

    /// Whether a cell holds something that is neither a number nor a mark for a missing one.
    pub fn is_word(&self, column: usize) -> bool {
        !self.is_number(column) && !is_missing(self.cell(column))
    }

    pub fn is_fraction(&self, column: usize) -> bool {
        any_number(self.cell(column)).is_some_and(|value| value.fract() != 0.0)
    }

    /// Whether the cells from `first` on are `from`, `from + 1`, …, as pandas names columns.
    pub fn counts_up(&self, first: usize, from: usize) -> bool {
        self.width() > first
            && self.cells().skip(first).zip(from..).all(|(cell, index)| cell == index.to_string())
    }

    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        // A spreadsheet quotes a comment that holds its separator, and leaves other cells empty.
        let is_quoted_value = self.starts_with_quote && self.width() > 1;
        first.starts_with(['#', '%']) && !is_quoted_value && !SPREADSHEET_ERRORS.contains(&first)
    }
}

/// Whether a column goes up by one from row to row, as an index does.
pub fn counts_rows<'r>(rows: impl IntoIterator<Item = &'r Row>, column: usize) -> bool {
    let mut offsets = (0..).zip(rows).map(|(place, row)| Some(row.whole(column)? - place));
    offsets.next().flatten().is_some_and(|first| offsets.all(|offset| offset == Some(first)))
}
