//! Labels that lie apart from their rows: in a file, or in an array.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{count, counted, quoted};
use gradtrack_base::text::{MAX_MAGNITUDE, Source, any_number, is_missing};

use super::Labels;
use crate::arrays::{Array, Contents};
use crate::table::{
    Expected, Layout, Row, Sheet, SheetOptions, counts_rows, is_id_name, is_label_name,
    is_likely_label_name, same_name,
};

const SEVERAL: &str = "this row holds several values; give one label a row, or call their column \
                       `label`";

/// The name of a column of ids, and its cells.
type Ids = (String, Vec<String>);

/// Labels that are given apart from their rows, and have not yet been matched with them.
pub struct LabelFile {
    /// What messages call the labels.
    pub title: String,
    /// The labels, among which a missing number is NaN, and a missing word is empty.
    labels: Labels,
    /// Whether the first label could instead be the name of the column.
    may_have_header: bool,
    ids: Option<Ids>,
}

impl LabelFile {
    pub fn read(contents: Contents, notices: &mut Notices) -> Result<Self> {
        let (source, mut file) = match contents {
            Contents::Text(source) => {
                let file = Self::from_text(&source, notices)?;
                source.describe(notices, "labels as text");
                (source, file)
            }
            Contents::Arrays(mut arrays) => {
                let has_vector = arrays.any(Array::is_vector);
                let fits =
                    |array: &Array| if has_vector { array.is_vector() } else { array.is_table() };
                let array = arrays.take(
                    None,
                    fits,
                    "the labels",
                    "{ labels = \"NAME\" }` and no `label_file",
                )?;
                arrays.source.describe(notices, format!("labels in {}", arrays.title_of(&array)));
                let file = Self::from_array(&arrays.source, array, notices)?;
                (arrays.source, file)
            }
        };
        file.title = source.short_name().into();
        Ok(file)
    }

    /// Reads labels from text that has one in each row, perhaps as a column of a table, or has them
    /// all in one row.
    fn from_text(source: &Source, notices: &mut Notices) -> Result<Self> {
        let sheet = Sheet::new(source, SheetOptions::default())?;
        let (first, last) = (&sheet.sample[0], &sheet.sample[sheet.sample.len() - 1]);
        let are_phrases = sheet.is_split_on_spaces() && last.is_word(0);
        let label = |row: Row| match row.width() {
            1 => Ok(row.cell(0).to_owned()),
            _ if are_phrases => Ok(row.text()),
            _ => Err(source.error_at(row.line, SEVERAL)),
        };
        let is_table = sheet.sample.len() > 1 && sheet.usual_width() > 1 && !are_phrases;
        let (mut words, ids): (Vec<String>, _) = match sheet.sample.len() {
            1 => (first.cells().map(str::to_owned).collect(), None),
            _ if is_table => columns_of_table(&sheet, notices)?,
            _ => {
                let has_name = first.is_word(0) && !last.is_word(0);
                sheet.account_for_comments(usize::from(has_name), notices);
                (sheet.rows().map(label).collect::<Result<_>>()?, None)
            }
        };
        let is_alone = !is_table && first.is_word(0) && !words[1..].contains(&words[0]);
        let has_header =
            is_alone && (is_likely_label_name(&words[0]) || is_only_first_a_word(&words));
        if has_header {
            source.note(notices, format!("header on line {}", first.line));
            words.remove(0);
        }
        // pandas calls a column without a name `0`.
        let may_have_header = !has_header && (is_alone || (!is_table && words[0] == "0"));
        words.iter_mut().filter(|word| is_missing_label(word)).for_each(String::clear);
        Ok(Self { title: String::new(), labels: Labels::Words(words), may_have_header, ids })
    }

    /// Reads labels from a vector, or from a one-hot matrix, in which each row has a 1 in the
    /// column of its class.
    pub fn from_array(source: &Source, mut array: Array, notices: &mut Notices) -> Result<Self> {
        let title = array.title();
        if let Some(words) = array.words().filter(|words| words.len() == 1 || array.is_vector()) {
            return Ok(Self {
                title,
                labels: Labels::Words(words.to_vec()),
                may_have_header: false,
                ids: None,
            });
        }
        if array.rows() < array.columns() {
            array.move_last_axis_first();
        }
        let is_one_hot = array.columns() > 1;
        let mut values = Vec::new();
        array.each_row(source, |row, entries| {
            let mut marked = entries.iter().filter(|&&(_, value)| value != 0.0);
            let value = match (is_one_hot, marked.next(), marked.next()) {
                (false, entry, _) => entry.map_or(0.0, |&(_, value)| value),
                (true, Some(&(class, 1.0)), None) => class.into(),
                _ => {
                    let cause = format!(
                        "{title} holds several labels, and is not one-hot; give one column of it"
                    );
                    return Err(source.error_at(row + 1, cause));
                }
            };
            if value.abs() > MAX_MAGNITUDE {
                return Err(source.error_at(
                    row + 1,
                    format!("the label {value:e} is infinite or too large; correct it"),
                ));
            }
            values.push(value);
            Ok(())
        })?;
        if is_one_hot {
            source.note(
                notices,
                format!("{title} is one-hot, so a label is the place of its 1, from 0"),
            );
        }
        Ok(Self { title, labels: Labels::Numbers(values), may_have_header: false, ids: None })
    }

    pub fn count(&self) -> usize {
        self.labels.count()
    }

    /// Refuses a table whose ids differ from those of the labels, if both have a column of ids with
    /// the same name. Labels are matched to rows by order alone.
    pub fn check_order(&self, sheet: &Sheet, layout: &Layout) -> Result<()> {
        let Some((name, ids)) = &self.ids else { return Ok(()) };
        let mut names = layout.names.iter().flatten();
        let Some(column) = names.position(|in_header| same_name(in_header, name)) else {
            return Ok(());
        };
        match layout.rows(sheet).zip(ids).find(|(row, id)| row.cell(column) != *id) {
            Some((row, id)) => {
                let cause = format!(
                    "this row's id is {}, but its label in {} has {}; put both files in one \
                     order, or remove the labels' ids",
                    quoted(row.cell(column)),
                    self.title,
                    quoted(id)
                );
                Err(sheet.source.error_at(row.line, cause))
            }
            None => Ok(()),
        }
    }

    /// Matches the labels to the `rows` of `source`, and refuses them if their number differs. One
    /// label too many is skipped with a warning if the first could be a header.
    pub fn for_rows(
        &self,
        source: &Source,
        rows: usize,
        notices: &mut Notices,
    ) -> Result<RowLabels<'_>> {
        match self.count().checked_sub(rows) {
            Some(0) => Ok(RowLabels { labels: &self.labels, first: 0 }),
            Some(1) if self.may_have_header => {
                let warning = format!(
                    "{} has one label too many, so its first line was taken as a header; call that \
                     `label` to confirm it",
                    self.title
                );
                source.warn(notices, warning);
                Ok(RowLabels { labels: &self.labels, first: 1 })
            }
            _ => Err(source.error(format!(
                "it has {}, but there are {} labels in {}; give one for each row",
                counted(rows, "row"),
                count(self.count() as f64),
                self.title
            ))),
        }
    }
}

/// Reads the labels, and any ids, from a table. The labels are in the column with a name such as
/// `label`, or else in the only column that does not hold ids.
fn columns_of_table(sheet: &Sheet, notices: &mut Notices) -> Result<(Vec<String>, Option<Ids>)> {
    let layout =
        Layout::of(sheet, Expected { allows_words: true, ..Expected::default() }, notices)?;
    let rows: Vec<Row> = layout.rows(sheet).collect();
    let name = |column: usize| layout.names.as_ref().map(|names| names[column].as_str());
    let is_index = |column: usize| {
        name(column).is_some_and(|name| name.is_empty() || is_id_name(name))
            || (column == 0 && counts_rows(&rows, 0))
    };
    let only = |holds: &dyn Fn(usize) -> bool| {
        let mut columns = (0..layout.width).filter(|&column| holds(column));
        columns.next().filter(|_| columns.next().is_none())
    };
    let column = only(&|column| name(column).is_some_and(is_label_name))
        .or_else(|| only(&|column| !is_index(column)))
        .ok_or_else(|| sheet.source.error_at(sheet.sample[0].line, SEVERAL))?;
    sheet.source.note(notices, format!("the label is {}", layout.name(column)));
    let label =
        |row: &Row| sheet.check_width(row, layout.width).map(|()| row.cell(column).to_owned());
    let cells = |column| rows.iter().map(|row| row.cell(column).to_owned()).collect();
    let ids = (0..layout.width)
        .filter(|&id_column| is_index(id_column))
        .find_map(|id_column| Some((name(id_column)?.to_owned(), cells(id_column))));
    Ok((rows.iter().map(label).collect::<Result<_>>()?, ids))
}

pub fn is_only_first_a_word(labels: &[String]) -> bool {
    let is_number = |label: &String| any_number(label).is_some();
    labels.len() > 1 && !is_number(&labels[0]) && labels[1..].iter().all(is_number)
}

/// Whether a label or a category is missing. `none` does not count as missing here, since it is a
/// usual name for a class.
pub fn is_missing_label(cell: &str) -> bool {
    is_missing(cell) && !cell.eq_ignore_ascii_case("none")
}

/// Labels that have been matched with the rows of a data set, one for each row.
pub struct RowLabels<'a> {
    labels: &'a Labels,
    /// The index in `labels` of the first row's label, which is 1 if a header was skipped.
    first: usize,
}

impl RowLabels<'_> {
    pub fn lacks(&self, row: usize) -> bool {
        match self.labels {
            Labels::Numbers(values) => values[self.first + row].is_nan(),
            Labels::Words(words) => words[self.first + row].is_empty(),
        }
    }

    pub fn of(&self, rows: impl Iterator<Item = usize>) -> Labels {
        self.labels.of_rows(&rows.map(|row| self.first + row).collect::<Vec<_>>())
    }
}
