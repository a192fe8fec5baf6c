//! A data set in arrays: a matrix of features, with labels beside it or in one of its columns.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, some_of};
use gradtrack_base::text::{MAX_MAGNITUDE, Source};
use gradtrack_numeric::linear::Sparse;

use super::dataset::{Schema, make_room};
use super::format::{MISSING, drops_missing, note_dropped, stated_features};
use super::label_file::LabelFile;
use super::{Dataset, Labels, MAX_FEATURES};
use crate::arrays::{Array, Arrays, Contents};
use crate::config::Setting;
use crate::table::Column;

const EXAMPLE: &str = "{ features = \"X\", labels = \"y\" }";
/// The limit on the empty rows of a sparse matrix. A few bytes can declare any number of them, and
/// each takes time and memory.
const MAX_EMPTY_ROWS: usize = 1_000_000;

/// The settings under `arrays` that name the features and the labels of one set.
#[derive(Clone)]
pub struct ArrayNames<'a> {
    pub features: Option<Setting<'a>>,
    pub labels: Option<Setting<'a>>,
}

impl ArrayNames<'_> {
    /// Fills in each missing name from `others`, if `contents` has an array of that name. A test
    /// file often calls its arrays as the training file does.
    pub fn or_those_in(self, contents: &Contents, others: &Self) -> Self {
        let is_there = |setting: &Setting| match (contents, setting.text()) {
            (Contents::Arrays(arrays), Ok(name)) => arrays.any(|array| array.name == name),
            _ => false,
        };
        Self {
            features: self.features.or(others.features.clone().filter(is_there)),
            labels: self.labels.or(others.labels.clone().filter(is_there)),
        }
    }
}

pub fn read(
    arrays: &mut Arrays,
    label_file: Option<LabelFile>,
    names: ArrayNames,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Dataset> {
    let needs_labels = label_file.is_none() && table.get("label_column").is_none();
    if let Some(setting) = names.labels.as_ref().filter(|_| !needs_labels) {
        return Err(setting.error(format!(
            "`{}` cannot be set beside a label file or `label_column`; remove one",
            setting.name
        )));
    }
    // Named labels are taken out first, since a matrix of one-hot labels would pass for features.
    let named = names.labels.map(|name| arrays.take(Some(name), |_| true, "", "")).transpose()?;
    let has_matrix = arrays.any(Array::has_rows_of_numbers);
    let fits = |array: &Array| {
        if has_matrix {
            array.has_rows_of_numbers()
        } else {
            array.is_vector() && array.words().is_none()
        }
    };
    let mut features = arrays.take(names.features, fits, "the features", EXAMPLE)?;
    let is_guessed = needs_labels && named.is_none();
    let labels = match named {
        _ if !needs_labels => label_file,
        Some(array) => Some(LabelFile::from_array(&arrays.source, array, notices)?),
        None => Some(find_labels(arrays, &features, notices)?),
    };
    let (source, title) = (&arrays.source, arrays.title_of(&features));
    if let Some(labels) = &labels {
        if features.rows() != labels.count() && features.last_length() == labels.count() {
            source.note(notices, "its last axis runs over the samples");
            features.move_last_axis_first();
            if is_guessed && features.rows() < features.columns() {
                let warning = format!(
                    "{} was taken as the labels of its columns; `arrays` confirms that, and \
                     `label_column` takes a column of it instead",
                    labels.title
                );
                source.warn(notices, warning);
            }
        }
        source.note(notices, format!("the labels are {}", labels.title));
    }
    let dataset = read_features(source, &features, labels.as_ref(), table, notices)?;
    let (rows, width) = (counted(dataset.lines.len(), "row"), counted(dataset.features, "feature"));
    source.describe(notices, format!("{rows} and {width} in {title}"));
    Ok(dataset)
}

/// Reads a data set from `features`, whose first axis runs over the samples. If `labels` is `None`,
/// `table` must set `label_column`.
pub fn read_features(
    source: &Source,
    features: &Array,
    labels: Option<&LabelFile>,
    table: &Setting,
    notices: &mut Notices,
) -> Result<Dataset> {
    if features.least_empty_rows() > MAX_EMPTY_ROWS {
        return Err(source.error(format!(
            "{} is past the limit of {} empty rows; check its sizes",
            features.title(),
            count(MAX_EMPTY_ROWS as f64)
        )));
    }
    let label_column = table.optional("label_column", Column::read)?;
    let columns = Columns::of(source, features, label_column, table, notices)?;
    read_rows(source, features, &columns, labels, drops_missing(table)?, notices)
}

fn find_labels(arrays: &mut Arrays, features: &Array, notices: &mut Notices) -> Result<LabelFile> {
    let (rows, last_length) = (features.rows(), features.last_length());
    let sides = [rows, last_length];
    let is_as_long =
        |array: &Array| array.is_vector() && sides.contains(&(array.rows() * array.columns()));
    // If one vector is as long as the rows and another as the columns, the second likely holds the
    // columns' names.
    let labels_rows = |array: &Array| is_as_long(array) && array.rows() * array.columns() == rows;
    let has_row_labels = arrays.any(labels_rows);
    if !arrays.any(|_| true) {
        let cause = format!(
            "{} has no labels beside it; set `label_file`, or `label_column` if they are one \
             of its columns",
            features.title()
        );
        return Err(arrays.source.error(cause));
    }
    let has_vector = arrays.any(is_as_long);
    let fits = |array: &Array| match (has_row_labels, has_vector) {
        (true, _) => labels_rows(array),
        (_, true) => is_as_long(array),
        _ => array.is_table() && array.rows() == rows,
    };
    let role = format!("the labels of {}", features.title());
    let array = arrays.take(None, fits, &role, EXAMPLE)?;
    LabelFile::from_array(&arrays.source, array, notices)
}

/// Which columns of an array are not features, and how many features remain.
struct Columns {
    label: Option<u32>,
    /// The ignored columns and the label's column, in ascending order.
    left_out: Vec<u32>,
    features: usize,
}

impl Columns {
    fn of(
        source: &Source,
        array: &Array,
        label: Option<Column>,
        table: &Setting,
        notices: &mut Notices,
    ) -> Result<Self> {
        let width = array.columns();
        if width > MAX_FEATURES {
            let cause = format!(
                "{} is past the limit of {} features; use fewer",
                array.title(),
                count(MAX_FEATURES as f64)
            );
            return Err(source.error(cause));
        }
        let find = |key, column: &Column| {
            column
                .find(key, None, width)
                .map(|index| index as u32)
                .map_err(|cause| source.error(cause))
        };
        let label = label.map(|column| find("label_column", &column)).transpose()?;
        let ignored =
            table.optional("ignore_columns", Column::read_one_or_more)?.unwrap_or_default();
        let mut left_out: Vec<u32> =
            ignored.iter().map(|column| find("ignore_columns", column)).collect::<Result<_>>()?;
        if !left_out.is_empty() {
            source.note(
                notices,
                format!("ignored column {}", some_of(left_out.iter().map(u32::to_string), 5)),
            );
        }
        label.inspect(|label| source.note(notices, format!("the label is column {label}")));
        left_out.extend(label);
        left_out.sort_unstable();
        left_out.dedup();
        let features = width - left_out.len();
        match stated_features(table)? {
            Some(stated) if stated != features => Err(source.error(format!(
                "it has {}, but `features` is {stated}; leave `features` out",
                counted(features, "feature")
            ))),
            _ => Ok(Self { label, left_out, features }),
        }
    }

    /// The index of the feature that a column becomes, or `None` if the column is left out.
    #[inline]
    fn feature(&self, column: u32) -> Option<u32> {
        self.left_out.binary_search(&column).err().map(|before| column - before as u32)
    }

    fn features_in(&self, row: &[(u32, f64)]) -> impl Iterator<Item = (u32, f64)> {
        row.iter().filter_map(|&(column, value)| Some((self.feature(column)?, value)))
    }

    /// The label in a row, or `None` if there is no label column. A sparse row leaves out a label
    /// of 0.
    fn label_in(&self, row: &[(u32, f64)]) -> Option<f64> {
        let label = self.label?;
        Some(row.iter().find(|&&(column, _)| column == label).map_or(0.0, |&(_, value)| value))
    }

    /// The first label or feature that is missing or too large.
    fn first_unusable(&self, row: &[(u32, f64)]) -> Option<(u32, f64)> {
        row.iter().copied().find(|&(column, value)| {
            (value.is_nan() || value.abs() > MAX_MAGNITUDE)
                && (self.feature(column).is_some() || Some(column) == self.label)
        })
    }
}

fn read_rows(
    source: &Source,
    array: &Array,
    columns: &Columns,
    labels: Option<&LabelFile>,
    drops_missing: bool,
    notices: &mut Notices,
) -> Result<Dataset> {
    let labels = labels.map(|labels| labels.for_rows(source, array.rows(), notices)).transpose()?;
    let lacks_label = |row| labels.as_ref().is_some_and(|labels| labels.lacks(row));
    let mut rows = Sparse::default();
    let (mut column_labels, mut lines, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
    array.each_row(source, |row, entries| {
        let line = row + 1;
        let gap = match columns.first_unusable(entries) {
            Some((column, value)) if !value.is_nan() => {
                let cause = format!(
                    "column {column} holds {value:e}, which is not a finite number within \
                     {MAX_MAGNITUDE:e}; correct it"
                );
                return Err(source.error_at(line, cause));
            }
            Some((column, _)) => Some(format!("column {column} holds NaN, {MISSING}")),
            None if lacks_label(row) => Some(format!("the label is {MISSING}")),
            None => None,
        };
        match gap {
            Some(_) if drops_missing => dropped.push(line),
            Some(cause) => return Err(source.error_at(line, cause)),
            None => {
                make_room(&mut rows, entries.len(), source, line)?;
                rows.push_row(columns.features_in(entries));
                column_labels.extend(columns.label_in(entries));
                lines.push(line);
            }
        }
        Ok(())
    })?;
    note_dropped(source, &dropped, "row", notices);
    let labels = labels.map_or(Labels::Numbers(column_labels), |labels| {
        labels.of(lines.iter().map(|line| line - 1))
    });
    Ok(Dataset { rows, features: columns.features, labels, lines, schema: Schema::Order })
}
