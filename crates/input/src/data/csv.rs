//! A data set in a table, with a row for each sample and the labels in one column.

use std::collections::HashMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted};
use gradtrack_base::text::{Numbers, Source, any_number, is_missing, truth, unit_of};
use gradtrack_numeric::linear::Sparse;

use super::census::IF_CATEGORIES;
use super::dataset::{LabelColumn, Schema, make_room};
use super::format::{
    Beside, DataFormat, MISSING, Read, drops_missing, note_dropped, stated_features,
};
use super::label_file::{LabelFile, is_missing_label, is_only_first_a_word};
use super::table_columns::{ColumnOptions, Columns, Table, Used, features_of};
use super::{Dataset, Labels};
use crate::config::Setting;
use crate::table::{
    Column, Expected, Layout, Row, Sheet, SheetOptions, is_likely_label_name, same_name,
};

pub const CSV: DataFormat = DataFormat {
    name: "csv",
    keys: &[
        "header",
        "decimal",
        "features",
        "label_column",
        "ignore_columns",
        "missing",
        "categorical",
    ],
    about: "a table, with any usual separator",
    recognises: |_| true,
    reader,
};

pub const TSV: DataFormat = DataFormat { name: "tsv", about: "the same", ..CSV };

struct Options {
    sheet: SheetOptions,
    features: Option<usize>,
    columns: ColumnOptions,
    drops_missing: bool,
}

fn reader(table: &Setting) -> Result<Read> {
    let options = Options {
        columns: ColumnOptions::read(table)?,
        sheet: SheetOptions::read(table)?,
        features: stated_features(table)?,
        drops_missing: drops_missing(table)?,
    };
    Ok(Box::new(move |source, beside, notices| read(source, beside, &options, notices)))
}

fn read(
    source: &Source,
    beside: Beside,
    options: &Options,
    notices: &mut Notices,
) -> Result<Dataset> {
    let sheet = Sheet::new(source, options.sheet)?;
    let name = options.columns.label.as_ref().and_then(Column::as_name);
    let mut stated = options.columns.label.iter().chain(&options.columns.ignored);
    let fixes_columns = stated.any(|column| matches!(column, Column::Name(_) | Column::Index(0)));
    let expected = Expected { name, allows_words: options.columns.is_one_hot, fixes_columns };
    let table = Table { layout: Layout::of(&sheet, expected, notices)?, sheet };
    let columns = table.choose_columns(&options.columns, beside, notices)?;
    let label_file = beside.labels;
    label_file.iter().try_for_each(|file| file.check_order(&table.sheet, &table.layout))?;
    let dataset = read_rows(&table, &columns, label_file, options, notices)?;

    let (rows, features) =
        (counted(dataset.lines.len(), "row"), counted(dataset.features, "feature"));
    if let Some(stated) = options.features.filter(|&stated| stated != dataset.features) {
        return Err(source.error(format!(
            "the table has {features}, but `features` is {stated}; leave `features` out, or use \
             `ignore_columns`"
        )));
    }
    source.describe(notices, format!("a table of {rows} and {features}"));
    label_file.inspect(|file| source.note(notices, format!("the labels are {}", file.title)));
    Ok(dataset)
}

fn read_rows(
    table: &Table,
    columns: &Columns,
    label_file: Option<&LabelFile>,
    options: &Options,
    notices: &mut Notices,
) -> Result<Dataset> {
    let Table { sheet, layout } = table;
    let (source, is_one_hot) = (sheet.source, options.columns.is_one_hot);
    let given = label_file
        .map(|file| file.for_rows(source, layout.rows(sheet).count(), notices))
        .transpose()?;
    let mut rows = Sparse::default();
    let (mut words, mut kept, mut lines, mut dropped) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut numbers = sheet.numbers();
    let mut entries = Vec::new();
    for (index, row) in layout.rows(sheet).enumerate() {
        sheet.check_width(&row, layout.width)?;
        let lacks_label = given.as_ref().is_some_and(|labels| labels.lacks(index));
        match missing_column(&row, columns) {
            None if !lacks_label => {}
            _ if options.drops_missing => {
                dropped.push(row.line);
                continue;
            }
            Some(column) => return Err(bad_cell(table, &row, column, MISSING)),
            None => {
                return Err(
                    source.error_at(row.line, format!("the label of this row is {MISSING}"))
                );
            }
        }
        let mut first = 0;
        for Used { column, categories } in &columns.used {
            entries.push(
                match categories
                    .binary_search_by(|category| category.as_str().cmp(row.cell(*column)))
                {
                    Ok(category) => ((first + category) as u32, 1.0),
                    Err(_) => {
                        (first as u32, feature(table, &mut numbers, &row, *column, is_one_hot)?)
                    }
                },
            );
            first += categories.len().max(1);
        }
        make_room(&mut rows, entries.len(), source, row.line)?;
        rows.push_row(entries.drain(..));
        words.extend(columns.label.map(|label| row.cell(label).to_owned()));
        kept.push(index);
        lines.push(row.line);
    }
    let labels = if let Some(given) = given {
        given.of(kept.into_iter())
    } else if words.iter().all(|label| any_number(label).is_some()) {
        let parsed =
            words.iter().zip(&lines).map(|(label, &line)| numbers.require(line, label, "label"));
        Labels::Numbers(parsed.collect::<Result<_>>()?)
    } else if layout.names.is_none() && words.len() > 5 && is_only_first_a_word(&words) {
        let cause = format!(
            "only this row's label, {}, is no number; correct it, or set `header = true` if this \
             row holds names",
            quoted(&words[0])
        );
        return Err(source.error_at(lines[0], cause));
    } else {
        let name = layout.names.as_ref().zip(columns.label).map(|(names, label)| &names[label]);
        if let Some(row) = stray_name(&words, name) {
            let warning = format!(
                "only line {} has the label {}, which is like the name of a column; remove that \
                 line if it is a header, or set `header = true` if it is the first",
                lines[row],
                quoted(&words[row])
            );
            source.warn(notices, warning);
        }
        Labels::Words(words)
    };
    numbers.finish()?;
    note_dropped(source, &dropped, "line", notices);
    let features = features_of(&columns.used, layout.names.as_deref());
    let label = columns.label.map(|index| LabelColumn {
        index,
        is_last: index + 1 == layout.width,
        name: layout.names.as_ref().map(|names| names[index].clone()),
    });
    let (features, schema) = (features.len(), Schema::Columns(features, label));
    Ok(Dataset { rows, features, labels, lines, schema })
}

/// The row of a class that has no other, and is called like a column of labels, or like the `name`
/// of its own column. Such a row is probably the header of a file that was joined to this one.
fn stray_name(labels: &[String], name: Option<&String>) -> Option<usize> {
    let mut rows_of = HashMap::new();
    for (row, label) in labels.iter().enumerate() {
        rows_of.entry(label).and_modify(|only| *only = None).or_insert(Some(row));
    }
    let is_name = |label: &str| {
        is_likely_label_name(label) || name.is_some_and(|name| same_name(name, label))
    };
    // Classes may all be called `class 1`, `class 2` and so on.
    let mut named = rows_of.into_iter().filter(|(label, _)| is_name(label));
    let (_, only_row) = named.next().filter(|_| named.next().is_none())?;
    only_row.filter(|_| labels.len() > 4)
}

fn missing_column(row: &Row, columns: &Columns) -> Option<usize> {
    let lacks_value = |used: &&Used| {
        let cell = row.cell(used.column);
        if used.categories.is_empty() { is_missing(cell) } else { is_missing_label(cell) }
    };
    let in_features = columns.used.iter().find(lacks_value).map(|used| used.column);
    in_features.or(columns.label.filter(|&label| is_missing_label(row.cell(label))))
}

fn feature(
    table: &Table,
    numbers: &mut Numbers,
    row: &Row,
    column: usize,
    is_one_hot: bool,
) -> Result<f64> {
    let cell = row.cell(column);
    numbers.read(row.line, cell)?.or_else(|| truth(cell)).ok_or_else(|| {
        let sample = &table.sheet.sample;
        let words = sample.iter().filter(|row| row.is_word(column)).count();
        let is_text = 2 * words > sample.len();
        let if_no_data = table.layout.if_no_data(row);
        let remedy = if is_one_hot {
            format!("correct it{if_no_data}, {IF_CATEGORIES}")
        } else if is_text && unit_of(cell).is_some() {
            "remove the units, set `categorical = \"one-hot\"` if it is a category".into()
        } else if is_text {
            "set `categorical = \"one-hot\"` if it is a category".into()
        } else {
            format!("correct it{if_no_data}")
        };
        let cause = format!(
            "which is not a finite number; {remedy}, or name the column in `ignore_columns` or \
             `label_column`"
        );
        bad_cell(table, row, column, &cause)
    })
}

fn bad_cell(table: &Table, row: &Row, column: usize, cause: &str) -> Error {
    let content =
        if row.cell(column).is_empty() { "nothing".into() } else { quoted(row.cell(column)) };
    let name = table.layout.name(column);
    table.sheet.source.error_at(row.line, format!("{name} holds {content}, {cause}"))
}
