//! A data set in named columns, each of numbers or of words.

use std::collections::BTreeSet;

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::{MAX_MAGNITUDE, Source};
use gradtrack_numeric::linear::Sparse;

use super::Dataset;
use super::census::Census;
use super::dataset::{Schema, make_room};
use super::format::{MISSING, drops_missing, note_dropped};
use super::label_file::LabelFile;
use super::table_columns::{
    ColumnOptions, IF_IDS, IF_LABELS, Used, check_indicators, features_of, names_rows,
};
use crate::arrays::Array;
use crate::config::Setting;
use crate::table::{Column, column_name, is_id_name, is_label_name};

struct Frame<'a> {
    source: &'a Source,
    columns: &'a [Array],
    names: Vec<String>,
}

/// Reads a data set from the columns of a data frame. If `labels` is `None`, `table` must set
/// `label_column`.
pub fn read_frame(
    source: &Source,
    columns: &[Array],
    labels: Option<&LabelFile>,
    table: &Setting,
    training: Option<&Schema>,
    notices: &mut Notices,
) -> Result<Dataset> {
    let names = columns.iter().map(|column| column.name.clone()).collect();
    let frame = Frame { source, columns, names };
    let options = ColumnOptions::read(table)?;
    let label =
        options.label.as_ref().map(|column| frame.find("label_column", column)).transpose()?;
    let used = frame.choose_features(&options, label, training, notices)?;

    let read_labels = |column: usize| {
        source.note(notices, format!("the label is {}", frame.name(column)));
        LabelFile::from_array(source, columns[column].clone(), notices)
    };
    let column_labels = label.map(read_labels).transpose()?;
    let labels = labels.or(column_labels.as_ref()).expect("there are labels, or a column of them");
    frame.read_rows(&used, labels, drops_missing(table)?, notices)
}

impl Frame<'_> {
    fn name(&self, column: usize) -> String {
        column_name(Some(&self.names), column)
    }

    fn find(&self, key: &str, column: &Column) -> Result<usize> {
        if let &Column::Index(index) = column
            && let Some(named) = self.names.iter().position(|name| *name == index.to_string())
            && named != index
        {
            return Err(self.source.error(format!(
                "`{key}` has {index}, which is the name of one column and the place of another; \
                 write the name as text, such as \"{index}\""
            )));
        }
        let found = column.find(key, Some(&self.names), self.names.len());
        found.map_err(|cause| self.source.error(cause))
    }

    /// Chooses the columns that become features. A test set comes with the schema of its
    /// `training` set, and does not repeat that set's warnings.
    fn choose_features(
        &self,
        options: &ColumnOptions,
        label: Option<usize>,
        training: Option<&Schema>,
        notices: &mut Notices,
    ) -> Result<Vec<Used>> {
        let ignored = options.ignored.iter().map(|column| self.find("ignore_columns", column));
        let ignored: BTreeSet<usize> = ignored.collect::<Result<_>>()?;
        if !ignored.is_empty() {
            let names = some_of(ignored.iter().map(|&column| self.name(column)), 5);
            self.source.note(notices, format!("ignored {names}"));
        }
        let is_feature = |column: &usize| Some(*column) != label && !ignored.contains(column);
        let mut used = Vec::new();
        for column in (0..self.columns.len()).filter(is_feature) {
            let mut census = Census::default();
            // What the caller declared to be categories needs no judging.
            let array = &self.columns[column];
            let words = array.words().filter(|_| !array.holds_categories()).unwrap_or_default();
            (1..).zip(words).for_each(|(line, word)| census.count(line, word));
            if !training.is_some_and(|schema| schema.has_categories(&self.names[column])) {
                self.refuse_slips(column, &census)?;
            }
            let categories = self.categories(column, options.is_one_hot)?;
            self.source.warn_of_like_names(notices, &categories, "categories");
            let doubt = census.doubt(self.source).or(self.doubt(column, &categories));
            if let Some(doubt) = doubt.filter(|_| training.is_none()) {
                self.source.warn(notices, format!("{} {doubt}", self.name(column)));
            }
            used.push(Used { column, categories });
        }
        let indicators: usize = used.iter().map(|used_column| used_column.categories.len()).sum();
        check_indicators(self.source, indicators)?;
        if indicators > 0 {
            let fact = format!("its text became {}", counted(indicators, "indicator"));
            self.source.note(notices, fact);
        }
        Ok(used)
    }

    fn refuse_slips(&self, column: usize, census: &Census) -> Result<()> {
        let Some((word, line)) = census.first_word().filter(|_| census.has_slips()) else {
            return Ok(());
        };
        let cause = format!(
            "{} holds {} among numbers; correct it and convert the column with \
             `pandas.to_numeric`, convert it with `.astype(\"category\")` if it holds categories, \
             or name it in `ignore_columns`",
            self.name(column),
            quoted(word)
        );
        Err(self.source.error_at(line, cause))
    }

    /// The distinct words of a column in sorted order. A column of numbers has none.
    fn categories(&self, column: usize, is_one_hot: bool) -> Result<Vec<String>> {
        let words = self.columns[column].words().unwrap_or_default();
        let distinct: BTreeSet<&String> = words.iter().filter(|word| !word.is_empty()).collect();
        match distinct.first() {
            Some(word) if !is_one_hot => Err(self.source.error(format!(
                "{} holds text, such as {}; convert it to numbers, set `categorical = \"one-hot\"` \
                 if it is a category, or name it in `ignore_columns`",
                self.name(column),
                quoted(word)
            ))),
            _ => Ok(distinct.into_iter().cloned().collect()),
        }
    }

    fn doubt(&self, column: usize, categories: &[String]) -> Option<String> {
        let (name, rows) = (&self.names[column], self.columns[column].rows());
        let way_out =
            is_id_name(name).then_some(IF_IDS).or(is_label_name(name).then_some(IF_LABELS));
        names_rows(categories.len(), rows)
            .or(way_out.map(|way_out| format!("is used as a feature; {way_out}")))
    }

    /// Which of its column's features a cell sets, and to what value, or `None` if the cell is
    /// missing. A column of numbers has one feature, and a column of text has one for each
    /// category.
    fn cell(&self, row: usize, Used { column, categories }: &Used) -> Result<Option<(usize, f64)>> {
        let array = &self.columns[*column];
        if let Some(words) = array.words() {
            return Ok(categories.binary_search(&words[row]).ok().map(|category| (category, 1.0)));
        }
        match array.number_at(row).filter(|value| !value.is_nan()) {
            Some(value) if value.abs() > MAX_MAGNITUDE => {
                let cause = format!(
                    "{} holds {value:e}, which is not a finite number within {MAX_MAGNITUDE:e}; \
                     correct it",
                    self.name(*column)
                );
                Err(self.source.error_at(row + 1, cause))
            }
            value => Ok(value.map(|value| (0, value))),
        }
    }

    /// Fills `entries` with the features of a row, or gives the first column that lacks its value.
    fn gather(
        &self,
        row: usize,
        used: &[Used],
        entries: &mut Vec<(u32, f64)>,
    ) -> Result<Option<usize>> {
        entries.clear();
        let mut first = 0;
        for used_column in used {
            let Some((place, value)) = self.cell(row, used_column)? else {
                return Ok(Some(used_column.column));
            };
            entries.push(((first + place) as u32, value));
            first += used_column.categories.len().max(1);
        }
        Ok(None)
    }

    fn read_rows(
        &self,
        used: &[Used],
        labels: &LabelFile,
        drops_missing: bool,
        notices: &mut Notices,
    ) -> Result<Dataset> {
        let (source, length) = (self.source, self.columns.first().map_or(0, Array::rows));
        let labels = labels.for_rows(source, length, notices)?;
        let mut rows = Sparse::default();
        let (mut entries, mut lines, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
        for (row, line) in (0..length).zip(1..) {
            let gap = match self.gather(row, used, &mut entries)? {
                Some(column) => Some(format!("{} holds {MISSING}", self.name(column))),
                None => labels.lacks(row).then(|| format!("the label is {MISSING}")),
            };
            match gap {
                Some(_) if drops_missing => dropped.push(line),
                Some(cause) => return Err(source.error_at(line, cause)),
                None => {
                    make_room(&mut rows, entries.len(), source, line)?;
                    rows.push_row(entries.iter().copied());
                    lines.push(line);
                }
            }
        }
        note_dropped(source, &dropped, "row", notices);
        let labels = labels.of(lines.iter().map(|line| line - 1));
        let features = features_of(used, Some(&self.names));
        let (features, schema) = (features.len(), Schema::Columns(features, None));
        Ok(Dataset { rows, features, labels, lines, schema })
    }
}
