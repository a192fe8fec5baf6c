//! The part that each column of a table plays: it is the label, is a feature, or is ignored.

use std::collections::BTreeSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, quoted, some_of};
use gradtrack_base::text::{Source, truth};

use super::MAX_FEATURES;
use super::census::Census;
use super::dataset::{Feature, LabelColumn, Schema};
use super::format::Beside;
use super::label_file::is_missing_label;
use crate::config::Setting;
use crate::table::{
    Column, Layout, Naming, Row, Sheet, counts_rows, is_id_name, is_label_name,
    is_likely_label_name, naming_of,
};

pub const IF_IDS: &str = "if it only names the rows, add it to `ignore_columns`";
pub const IF_LABELS: &str = "if it holds labels, add it to `ignore_columns`";

/// What the experiment says about a table's columns: which is the label, which are ignored, and
/// whether text becomes one-hot features.
pub struct ColumnOptions {
    pub label: Option<Column>,
    pub ignored: Vec<Column>,
    pub is_one_hot: bool,
}

impl ColumnOptions {
    pub fn read(table: &Setting) -> Result<Self> {
        let ways = [("refuse", false), ("one-hot", true)];
        Ok(Self {
            label: table.optional("label_column", Column::read)?,
            ignored: table
                .optional("ignore_columns", Column::read_one_or_more)?
                .unwrap_or_default(),
            is_one_hot: table.optional("categorical", |way| way.choice(&ways))?.unwrap_or(false),
        })
    }
}

/// A column that is used for features: one if it holds numbers, or else one for each category.
pub struct Used {
    pub column: usize,
    /// The column's distinct words in sorted order. A column of numbers has none.
    pub categories: Vec<String>,
}

/// The columns that were chosen as the label and as features.
pub struct Columns {
    /// The column of the labels, or `None` if they are in a file of their own.
    pub label: Option<usize>,
    pub used: Vec<Used>,
}

/// A table of data: its cells, and where its header and rows lie.
pub struct Table<'a> {
    pub sheet: Sheet<'a>,
    pub layout: Layout,
}

pub fn check_indicators(source: &Source, indicators: usize) -> Result<()> {
    if indicators <= MAX_FEATURES {
        return Ok(());
    }
    let limit = count(MAX_FEATURES as f64);
    Err(source.error(format!(
        "its categories are past the limit of {limit} features; add columns of ids to \
         `ignore_columns`"
    )))
}

/// A warning for a column that has as many `categories` as `rows`, and so may only name the rows.
pub fn names_rows(categories: usize, rows: usize) -> Option<String> {
    (categories == rows && rows >= 5).then(|| format!("has a category for each row; {IF_IDS}"))
}

pub fn features_of(used: &[Used], names: Option<&[String]>) -> Vec<Feature> {
    let mut features = Vec::new();
    for (place, Used { column, categories }) in used.iter().enumerate() {
        let name = names.map(|names| names[*column].to_lowercase());
        let feature = |category| Feature { place, name: name.clone(), category };
        features.extend(categories.is_empty().then(|| feature(None)));
        features.extend(categories.iter().cloned().map(Some).map(feature));
    }
    features
}

impl Table<'_> {
    pub fn choose_columns(
        &self,
        options: &ColumnOptions,
        beside: Beside,
        notices: &mut Notices,
    ) -> Result<Columns> {
        let (source, layout) = (self.sheet.source, &self.layout);
        let find = |key, column: &Column| {
            column
                .find(key, layout.names.as_deref(), layout.width)
                .map_err(|cause| source.error(cause))
        };
        let mut ignored: BTreeSet<usize> = options
            .ignored
            .iter()
            .map(|column| find("ignore_columns", column))
            .collect::<Result<_>>()?;
        let (known, known_label) = match beside.training {
            Some(Schema::Columns(features, label)) => (&features[..], label.as_ref()),
            _ => (&[][..], None),
        };
        let label = match (known_label, &options.label) {
            _ if beside.labels.is_some() => None,
            (Some(known), _) => Some(self.label_as_in_training(known)?),
            (None, Some(column)) => Some(find("label_column", column)?),
            (None, None) => Some(self.likely_label(&ignored, options.is_one_hot, notices)),
        };
        if let Some(label) = label.filter(|label| ignored.contains(label)) {
            let name = layout.name(label);
            return Err(source.error(format!(
                "{name} is both the label and ignored; take it out of `ignore_columns`"
            )));
        }
        let mut columns: Vec<usize> = (0..layout.width)
            .filter(|&column| Some(column) != label && !ignored.contains(&column))
            .collect();
        columns.retain(|&column| !(self.is_index(column, notices) && ignored.insert(column)));
        label
            .inspect(|&label| source.note(notices, format!("the label is {}", layout.name(label))));
        if !ignored.is_empty() {
            source.note(
                notices,
                format!(
                    "ignored {}",
                    some_of(ignored.iter().map(|&column| layout.name(column)), 5)
                ),
            );
        }
        let is_label = |&&column: &&usize| self.name_of(column).is_some_and(is_label_name);
        if let Some(&column) = columns.iter().find(is_label).filter(|_| label.is_none()) {
            let name = layout.name(column);
            source.warn(notices, format!("{name} is used as a feature; {IF_LABELS}"));
        }
        let mut used: Vec<Used> =
            columns.into_iter().map(|column| Used { column, categories: Vec::new() }).collect();
        if options.is_one_hot {
            self.find_categories(&mut used, known, notices)?;
        }
        Ok(Columns { label, used })
    }

    fn name_of(&self, column: usize) -> Option<&str> {
        self.layout.names.as_ref().map(|names| names[column].as_str())
    }

    /// Finds a test set's label column from the training set's. It goes by name if both sets have
    /// names, and otherwise by position.
    fn label_as_in_training(&self, known: &LabelColumn) -> Result<usize> {
        let Layout { names, width, .. } = &self.layout;
        let column = match known.name.as_ref().filter(|name| !name.is_empty() && names.is_some()) {
            Some(name) => Column::Name(name.clone()),
            None if known.is_last => Column::Index(width.saturating_sub(1)),
            None => Column::Index(known.index),
        };
        column.find("", names.as_deref(), *width).map_err(|_| {
            let name = column.as_name().map_or(format!("column {}", known.index), quoted);
            self.sheet.source.error(format!(
                "it lacks the training set's label, {name}; add it, or set `test_label_file`"
            ))
        })
    }

    /// Guesses the label's column. It is the last one that is not ignored, unless the names in the
    /// header point to another.
    fn likely_label(
        &self,
        ignored: &BTreeSet<usize>,
        is_one_hot: bool,
        notices: &mut Notices,
    ) -> usize {
        let mut columns = (0..self.layout.width).filter(|column| !ignored.contains(column));
        let last = columns.next_back().unwrap_or(0);
        let is_named = |column: usize| self.name_of(column).is_some_and(is_label_name);
        let is_likely = |column: usize| self.name_of(column).is_some_and(is_likely_label_name);
        if is_named(last) {
            return last;
        }
        let is_last_likely = is_likely(last);
        let named = columns.clone().find(|&column| is_named(column));
        let likely = columns.find(|&column| is_likely(column) && !is_last_likely);
        let cannot_be_feature = |column: usize| {
            let is_text = |row: Row| row.is_word(column) && truth(row.cell(column)).is_none();
            !is_one_hot && self.layout.rows(&self.sheet).take(20).all(is_text)
        };
        let (label, rival) = match (named, likely) {
            (None, Some(likely)) if cannot_be_feature(likely) => return likely,
            (Some(named), _) if !is_last_likely => (named, last),
            (Some(rival), _) | (None, Some(rival)) => (last, rival),
            (None, None) => return last,
        };
        let (taken, rival) = (self.layout.name(label), self.layout.name(rival));
        let warning = format!(
            "{taken} was taken as the label, and {rival} as a feature; set `label_column` to \
             confirm or change that"
        );
        self.sheet.source.warn(notices, warning);
        label
    }

    /// Whether the column only numbers the rows. If it merely may, the user is warned.
    fn is_index(&self, column: usize, notices: &mut Notices) -> bool {
        let name = self.name_of(column);
        // pandas and R write the row's index under an empty name.
        let is_unnamed =
            |name: &str| (name.is_empty() && column == 0) || name.starts_with("Unnamed: 0");
        if name.is_some_and(is_unnamed) {
            self.warn_if_unlike_index(column, notices);
            return true;
        }
        let is_named = name.is_some_and(is_id_name);
        if !is_named && column > 0 {
            return false;
        }
        let first_rows: Vec<Row> = self.layout.rows(&self.sheet).take(20).collect();
        let counts = first_rows.len() >= 5 && counts_rows(&first_rows, column);
        let is_shuffled =
            || name.is_none() && first_rows.len() >= 10 && self.is_permutation(column);
        if is_named != counts || (!counts && is_shuffled()) {
            let name = self.layout.name(column);
            self.sheet.source.warn(notices, format!("{name} is used as a feature; {IF_IDS}"));
        }
        is_named && counts
    }

    /// Warns of a column that is left out only for its lack of a name, though it may be a feature.
    fn warn_if_unlike_index(&self, column: usize, notices: &mut Notices) {
        let Self { sheet, layout } = self;
        let rows: Vec<Row> = layout.rows(sheet).take(200).collect();
        let reason = match naming_of(&rows, column) {
            Naming::Possible | Naming::Unlikely if layout.lacks_first_name => {
                "the header is one name short"
            }
            // pandas leaves the name empty on purpose, and the index of joined frames has repeats.
            Naming::Unlikely if rows.iter().any(|row| row.is_fraction(column)) => "it has no name",
            _ => return,
        };
        let warning = format!(
            "column {column} was left out as an index, since {reason}, but it does not count the \
             rows from 0 or 1; name every column if it is a feature, or else add {column} to \
             `ignore_columns`"
        );
        sheet.source.warn(notices, warning);
    }

    /// Whether the column holds distinct whole numbers between 0 and the number of rows, as a
    /// shuffled index does.
    fn is_permutation(&self, column: usize) -> bool {
        let mut seen = BTreeSet::new();
        let is_new = |row: Row| row.whole(column).is_some_and(|index| seen.insert(index));
        self.layout.rows(&self.sheet).all(is_new)
            && seen.first() >= Some(&0)
            && seen.last() <= Some(&(seen.len() as i64))
    }

    /// Fills in the categories of each used column that holds text. For a test set, `known` has the
    /// training set's features, and a column holds text here just if it did there.
    fn find_categories(
        &self,
        used: &mut [Used],
        known: &[Feature],
        notices: &mut Notices,
    ) -> Result<()> {
        let (source, layout) = (self.sheet.source, &self.layout);
        let mut censuses = vec![Census::default(); used.len()];
        for row in layout.rows(&self.sheet) {
            for (census, &Used { column, .. }) in censuses.iter_mut().zip(&*used) {
                census.count(row.line, row.cell(column));
            }
        }
        let was_text = |place: usize| {
            let name = self.name_of(used[place].column).map(str::to_lowercase);
            let is_same = |feature: &Feature| match (&feature.name, &name) {
                (Some(known_name), Some(name)) => known_name == name,
                _ => feature.place == place,
            };
            known.iter().find(|feature| is_same(feature)).map(|feature| feature.category.is_some())
        };
        // A word in any other column is refused when its row is read.
        let is_text = |place: usize| {
            let census = &censuses[place];
            let holds_numbers = census.has_many_numbers() || census.has_slips();
            was_text(place).unwrap_or(census.first_word().is_some() && !holds_numbers)
        };
        let mut found: Vec<_> = (0..used.len())
            .filter(|&place| is_text(place))
            .map(|place| (place, BTreeSet::new()))
            .collect();
        let mut rows = 0;
        for row in layout.rows(&self.sheet) {
            rows += 1;
            for (place, categories) in &mut found {
                let cell = row.cell(used[*place].column);
                if !categories.contains(cell) && !is_missing_label(cell) {
                    categories.insert(cell.to_owned());
                }
            }
        }
        let indicators: usize = found.iter().map(|(_, categories)| categories.len()).sum();
        check_indicators(source, indicators)?;
        let columns = counted(found.len(), "text column");
        source.note(notices, format!("{columns} became {}", counted(indicators, "indicator")));
        for (place, categories) in found {
            let name = layout.name(used[place].column);
            let doubt = censuses[place].doubt(source).or(names_rows(categories.len(), rows));
            doubt
                .filter(|_| known.is_empty())
                .inspect(|doubt| source.warn(notices, format!("{name} {doubt}")));
            source.warn_of_like_names(notices, &categories, "categories");
            used[place].categories = categories.into_iter().collect();
        }
        Ok(())
    }
}
