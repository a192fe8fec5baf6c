//! A data set as read from a file, in any format.

use gradtrack_base::error::Result;
use gradtrack_base::host::check_memory;
use gradtrack_base::text::{MAX_MAGNITUDE, Source, plain_number};
use gradtrack_numeric::linear::Sparse;

pub const MAX_FEATURES: usize = 10_000_000;

/// The label of each row of a data set.
#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Numbers(Vec<f64>),
    /// Labels as text. In a data set, at least one of them is not a number.
    Words(Vec<String>),
}

impl Labels {
    pub fn count(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Words(words) => words.len(),
        }
    }

    /// The labels of these rows. If they are words that all spell numbers, they become numbers.
    pub fn of_rows(&self, rows: &[usize]) -> Self {
        match self {
            Self::Numbers(values) => Self::Numbers(rows.iter().map(|&row| values[row]).collect()),
            Self::Words(words) => {
                Self::from_words(rows.iter().map(|&row| words[row].clone()).collect())
            }
        }
    }

    pub fn from_words(words: Vec<String>) -> Self {
        let number =
            |word: &String| plain_number(word).filter(|value| value.abs() <= MAX_MAGNITUDE);
        words.iter().map(number).collect::<Option<_>>().map_or(Self::Words(words), Self::Numbers)
    }
}

/// What tells the features apart, so that those of a test set can be matched with them.
#[derive(Clone, Debug, PartialEq)]
pub enum Schema {
    /// The features are numbered from this base, 0 or 1, and a file need not mention the last ones.
    Indices(u32),
    /// Only their order tells the features apart.
    Order,
    /// The features come from the columns of a table, which may also have a column of labels.
    Columns(Vec<Feature>, Option<LabelColumn>),
}

impl Schema {
    /// Whether the column of this name holds categories.
    pub(super) fn has_categories(&self, column: &str) -> bool {
        let Self::Columns(features, _) = self else { return false };
        let name = Some(column.to_lowercase());
        features.iter().any(|feature| feature.category.is_some() && feature.name == name)
    }
}

/// Where a table has its labels, so that the same column can be found in a test set.
#[derive(Clone, Debug, PartialEq)]
pub struct LabelColumn {
    pub index: usize,
    pub is_last: bool,
    pub name: Option<String>,
}

/// One feature of a table: a column of numbers, or one category of a column of text.
#[derive(Clone, Debug, PartialEq)]
pub struct Feature {
    /// The position of its column among the columns that are used as features.
    pub place: usize,
    pub name: Option<String>,
    pub category: Option<String>,
}

/// The features and the label of each sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub rows: Sparse,
    pub features: usize,
    pub labels: Labels,
    /// The line of each row, for messages about its label.
    pub lines: Vec<usize>,
    pub schema: Schema,
}

/// A data set with the source that it came from, which messages about it name.
#[derive(Clone)]
pub struct Loaded {
    pub source: Source,
    pub dataset: Dataset,
}

impl Dataset {
    /// Keeps only these rows, which must be in ascending order.
    pub fn keep(&mut self, rows: &[usize]) {
        self.rows.keep_rows(rows);
        self.labels = self.labels.of_rows(rows);
        self.lines = rows.iter().map(|&row| self.lines[row]).collect();
    }
}

/// Makes room for the row at `line`, which has this many `values`, or refuses a file that memory
/// cannot hold. The capacity grows by an eighth, since doubling could take twice what is needed.
pub fn make_room(rows: &mut Sparse, values: usize, source: &Source, line: usize) -> Result<()> {
    let held = rows.values.len();
    if held + values <= rows.values.capacity() {
        return Ok(());
    }
    let more = values.max(held / 8).max(4096);
    let needed = source.text.len() + 12 * (held + more) + 128 * rows.rows();
    check_memory(needed as f64).map_err(|cause| {
        source.error_at(line, format!("reading even this far {cause}; use fewer rows"))
    })?;
    rows.values.reserve_exact(more);
    rows.columns.reserve_exact(more);
    Ok(())
}
