//! Delimited text as rows of cells: the part that data tables, edge lists, matrices and
//! coordinates share.

use std::collections::BTreeMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::counted;
use gradtrack_base::text::{Decimal, Numbers, Source, any_number};

use super::checks::{check_quotes, check_row_sizes};
use super::comments::account_for_comments;
use super::row::Row;
use crate::config::Setting;

/// How many rows are looked at to decide the layout.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

pub const SHEET_KEYS: &[&str] = &["header", "decimal"];

/// What the user may state about a table whose text leaves it in doubt.
#[derive(Clone, Copy, Debug, Default)]
pub struct SheetOptions {
    pub header: Option<bool>,
    pub decimal: Option<Decimal>,
}

impl SheetOptions {
    pub fn read(table: &Setting) -> Result<Self> {
        let marks = [("point", Decimal::Point), ("comma", Decimal::Comma)];
        Ok(Self {
            header: table.optional("header", Setting::flag)?,
            decimal: table.optional("decimal", |mark| mark.choice(&marks))?,
        })
    }
}

/// A text with the delimiter that splits it into rows of cells.
pub struct Sheet<'a> {
    pub source: &'a Source,
    options: SheetOptions,
    /// The byte between cells. A space stands for any run of white space.
    delimiter: u8,
    /// The first rows, without blank ones and comments.
    pub sample: Vec<Row>,
}

impl<'a> Sheet<'a> {
    pub fn new(source: &'a Source, options: SheetOptions) -> Result<Self> {
        check_row_sizes(source, &[])?;
        let candidates =
            b" ,|;\t".iter().map(|&delimiter| Self::split_on(delimiter, source, options));
        // Among equally plausible delimiters the last one wins, so that `1,5;2,5` is split at the
        // semicolon.
        let rated = candidates.map(|sheet| (sheet.plausibility(), sheet));
        let best =
            rated.max_by(|(rating, _), (other, _)| rating.total_cmp(other)).map(|(_, sheet)| sheet);
        let Some(sheet) = best.filter(|sheet| !sheet.sample.is_empty()) else {
            return Err(no_rows(source));
        };
        if !sheet.is_split_on_spaces() {
            check_quotes(source, sheet.delimiter, sheet.usual_cell_count())?;
        }
        Ok(sheet)
    }

    /// Makes a sheet of text that is known to have tabs between its cells.
    pub fn with_tabs(source: &'a Source, options: SheetOptions) -> Result<Self> {
        check_row_sizes(source, &[])?;
        let sheet = Self::split_on(b'\t', source, options);
        if sheet.sample.is_empty() { Err(no_rows(source)) } else { Ok(sheet) }
    }

    fn split_on(delimiter: u8, source: &'a Source, options: SheetOptions) -> Self {
        let mut sheet = Self { source, options, delimiter, sample: Vec::new() };
        let mut bytes = 0;
        for row in sheet.rows().take(SAMPLE_ROWS) {
            bytes += row.cells.as_slice().len() + row.cell_count();
            sheet.sample.push(row);
            if bytes >= SAMPLE_BYTES {
                break;
            }
        }
        sheet
    }

    /// A score for the delimiter, which is high if most rows have the same number of cells, and
    /// those cells are numbers.
    fn plausibility(&self) -> f64 {
        let Some(usual) =
            commonest(self.sample.iter().map(Row::cell_count).filter(|&count| count > 1))
        else {
            return 0.0;
        };
        let merit = |row: &Row| {
            let filled = row.cells().take(50).filter(|cell| !cell.is_empty());
            let (numbers, cells) = filled.fold((0.0, 0.0), |(numbers, cells), cell| {
                (numbers + f64::from(any_number(cell).is_some()), cells + 1.0)
            });
            // Semicolons and tabs seldom occur inside a cell, as commas and spaces do.
            let splits_further = row.cells().take(50).any(|cell| cell.contains([';', '\t']));
            (0.5 + numbers / cells) * if splits_further { 0.5 } else { 1.0 }
        };
        let regular = self.sample.iter().filter(|row| row.cell_count() == usual);
        regular.map(merit).sum::<f64>() / self.sample.len() as f64
    }

    /// The commonest width of a row, which does not count empty cells at its end.
    pub fn usual_width(&self) -> usize {
        commonest(self.sample.iter().map(Row::width)).unwrap_or(0)
    }

    /// The commonest number of cells in a row, counting empty cells at its end.
    pub fn usual_cell_count(&self) -> usize {
        commonest(self.sample.iter().map(Row::cell_count)).unwrap_or(0)
    }

    pub fn header_stated(&self) -> Option<bool> {
        self.options.header
    }

    pub fn is_split_on_spaces(&self) -> bool {
        self.delimiter == b' '
    }

    pub fn numbers(&self) -> Numbers<'a> {
        Numbers::new(self.source, self.options.decimal, self.delimiter == b';')
    }

    /// Refuses a row with too few cells, or with a value past the `expected` ones.
    pub fn check_width(&self, row: &Row, expected: usize) -> Result<()> {
        if row.cell_count() >= expected && row.width() <= expected {
            return Ok(());
        }
        let cause = format!(
            "this row has {}, but the others have {expected}; mend or remove it",
            counted(row.width(), "cell")
        );
        Err(self.source.error_at(row.line, cause))
    }

    /// Every row except blank ones and comments.
    pub fn rows(&self) -> impl Iterator<Item = Row> + use<'a> {
        self.all_rows().filter(|row| !row.is_comment())
    }

    /// Accounts for the comments and blank lines of a table whose data follow the first `skipped`
    /// rows.
    pub fn account_for_comments(&self, skipped: usize, notices: &mut Notices) {
        let first_row = self.sample.get(skipped).map_or(usize::MAX, |row| row.line);
        account_for_comments(self.source, first_row, notices);
    }

    /// The comment just above `line`, as a row without its comment sign. NumPy's `savetxt` writes
    /// its header in such a comment.
    pub fn comment_above(&self, line: usize) -> Option<Row> {
        let row =
            self.all_rows().take_while(|row| row.line < line).last().filter(Row::is_comment)?;
        let first = row.cell(0).trim_start_matches(['#', '%']).trim();
        let first = Some(first).filter(|first| !first.is_empty() || !self.is_split_on_spaces());
        let cells = first.into_iter().chain(row.cells().skip(1)).collect();
        Some(Row { cells, ..row })
    }

    fn all_rows(&self) -> Box<dyn Iterator<Item = Row> + 'a> {
        if self.is_split_on_spaces() {
            let rows = self.source.lines().map(|(line, text)| Row {
                line,
                cells: split_on_spaces(text),
                starts_with_quote: text.starts_with('"'),
            });
            return Box::new(rows.filter(|row| row.width() > 0));
        }
        let text = self.source.text.as_bytes();
        let reader = csv::ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text);
        // The reader cannot fail, since the text is valid and rows may have any length.
        let rows = reader.into_records().map_while(Result::ok).map(|cells| {
            // The reader's position lies before any blank lines that it skipped.
            let (line, byte) =
                cells.position().map_or((0, 0), |start| (start.line(), start.byte()));
            let rest = text.get(byte as usize..).unwrap_or_default();
            let blanks = rest.iter().take_while(|&&byte| byte == b'\n').count();
            let starts_with_quote = rest.get(blanks) == Some(&b'"');
            Row { line: line as usize + blanks, cells, starts_with_quote }
        });
        Box::new(rows.filter(|row| row.width() > 0))
    }
}

fn no_rows(source: &Source) -> Error {
    source.error("holds no rows; check the export")
}

/// Splits on white space, except inside double quotes, and stops at a trailing comment.
fn split_on_spaces(line: &str) -> csv::StringRecord {
    let mut cells = csv::StringRecord::new();
    let mut rest = line;
    while !rest.is_empty() && (cells.is_empty() || !rest.starts_with("# ")) {
        let quoted_end =
            rest.strip_prefix('"').and_then(|inner| inner.find('"')).map(|close| close + 2);
        let end = quoted_end.or_else(|| rest.find(char::is_whitespace)).unwrap_or(rest.len());
        cells.push_field(&rest[..end]);
        rest = rest[end..].trim_start();
    }
    cells
}

/// The most frequent value, and the largest among equals.
pub fn commonest(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut tally = BTreeMap::new();
    values.for_each(|value| *tally.entry(value).or_insert(0) += 1);
    tally.into_iter().max_by_key(|&(_, times)| times).map(|(value, _)| value)
}
