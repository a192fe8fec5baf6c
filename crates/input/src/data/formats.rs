//! The formats of data files, the choice among them, and the files that make up a set.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{MEBIBYTE, Source};

use super::dataset::{Loaded, Schema};
use super::format::{Beside, DataFormat, Read};
use super::from_arrays::{self, ArrayNames};
use super::from_memory::{self, DATA_KEYS};
use super::label_file::LabelFile;
use super::shelf::{Sets, Shelf};
use super::{Dataset, alignment, csv, libsvm};
use crate::arrays::{Arrays, Contents};
use crate::config::{FILE_KEYS, Files, Setting};
use crate::foreign::{Finding, Verdict, foreign_data, read_unless_foreign, without_declarations};
use crate::given::Givens;

/// All text formats of data files, in the order in which they are tried.
pub static DATA_FORMATS: &[DataFormat] = &[libsvm::FORMAT, csv::CSV, csv::TSV];

const FILE_LIMIT: u64 = 1024 * MEBIBYTE;

/// Reads files as their `[problem]` table says, or else as their content shows.
pub struct DataReader<'a> {
    table: &'a Setting<'a>,
    stated: Option<&'static DataFormat>,
    /// A reader for each of [`DATA_FORMATS`], since a file's content may be in any of them.
    readers: Vec<Read>,
    training_names: ArrayNames<'a>,
    test_names: ArrayNames<'a>,
}

impl<'a> DataReader<'a> {
    /// The keys of all formats, each once.
    pub fn keys() -> Vec<&'static str> {
        let mut keys = vec!["format", "label_file", "test_file", "test_label_file"];
        for key in DATA_FORMATS.iter().flat_map(|format| format.keys) {
            if !keys.contains(key) {
                keys.push(key);
            }
        }
        keys
    }

    pub fn new(table: &'a Setting<'a>) -> Result<Self> {
        let stated =
            table.optional("format", |name| name.among(DATA_FORMATS, |known| known.name))?;
        let readers = DATA_FORMATS.iter().map(|format| (format.reader)(table));
        let [features, labels, test_features, test_labels] =
            Arrays::names_in(table, ["features", "labels", "test_features", "test_labels"])?;
        table.exclude("label_column", "label_file")?;
        let lone = table.get("test_label_file").or(test_labels.clone());
        if let Some(setting) =
            lone.filter(|_| table.get("test_file").is_none() && test_features.is_none())
        {
            return Err(setting.error(format!(
                "`{}` labels a test set, but there is none; set `test_file`",
                setting.name
            )));
        }
        Ok(Self {
            table,
            stated,
            readers: readers.collect::<Result<_>>()?,
            training_names: ArrayNames { features, labels },
            test_names: ArrayNames { features: test_features, labels: test_labels },
        })
    }

    pub fn has_test_set(&self) -> bool {
        self.table.get("test_file").or(self.table.get("test_data")).is_some()
            || self.test_names.features.is_some()
    }

    /// Reads the sets from memory if the table has `data`, or else as [`read`](Self::read) does.
    /// With a `shelf`, sets that were already read with the same settings are reused.
    pub fn read_once(
        &self,
        files: &Files,
        givens: &Givens,
        shelf: Option<&Shelf>,
        notices: &mut Notices,
    ) -> Result<Sets> {
        let read = || {
            let mut read_notices = Notices::default();
            let sets = match self.table.get("data") {
                Some(data) => self.read_given(givens, &data, &mut read_notices)?,
                None => self.read(files, &mut read_notices)?,
            };
            Ok((sets, read_notices))
        };
        let keys = [FILE_KEYS, DATA_KEYS, &Self::keys()].concat();
        let (sets, read_notices) = match shelf {
            Some(shelf) => shelf.take((self.table, &keys), read)?,
            None => read()?,
        };
        notices.absorb(read_notices);
        Ok(sets)
    }

    fn read_given(&self, givens: &Givens, data: &Setting, notices: &mut Notices) -> Result<Sets> {
        let training = from_memory::read(givens, data, self.table, None, notices)?;
        let Some(data) = self.table.get("test_data") else { return Ok((training, None)) };
        let schema = Some(&training.dataset.schema);
        let mut test = from_memory::read(givens, &data, self.table, schema, notices)?;
        alignment::align(&mut test, &training, self.table, notices)?;
        Ok((training, Some(test)))
    }

    /// Reads the training set and any test set from their files, and gives the test set the
    /// training set's features.
    pub fn read(&self, files: &Files, notices: &mut Notices) -> Result<Sets> {
        let open = |key| files.open(self.table, key, FILE_LIMIT);
        let read_labels = |key, notices: &mut Notices| {
            self.table
                .optional(key, |_| LabelFile::read(Contents::read(open(key)?, notices)?, notices))
        };
        let mut contents = Contents::of(open("file")?, self.table, notices)?;
        let labels = read_labels("label_file", notices)?;
        let training =
            self.read_one(&mut contents, labels, self.training_names.clone(), None, notices)?;
        if !self.has_test_set() {
            return Ok((training, None));
        }
        let mut names = self.test_names.clone();
        if self.table.get("test_file").is_some() {
            contents = Contents::read(open("test_file")?, notices)?;
            names = names.or_those_in(&contents, &self.training_names);
        } else if let Contents::Arrays(arrays) = &mut contents {
            // Notes are gathered by the source's name, so another name gives the test set a line of
            // its own.
            arrays.source.name += ", as the test set";
        }
        let labels = read_labels("test_label_file", notices)?;
        if labels.is_none() && self.table.get("label_file").is_some() && names.labels.is_none() {
            self.table.require("test_label_file", "\"test-labels.txt\"")?;
        }
        let schema = Some(&training.dataset.schema);
        let mut test = self.read_one(&mut contents, labels, names, schema, notices)?;
        alignment::align(&mut test, &training, self.table, notices)?;
        Ok((training, Some(test)))
    }

    fn read_one(
        &self,
        contents: &mut Contents,
        labels: Option<LabelFile>,
        names: ArrayNames,
        training: Option<&Schema>,
        notices: &mut Notices,
    ) -> Result<Loaded> {
        let (dataset, source) = match contents {
            Contents::Text(source) => {
                let beside = Beside { labels: labels.as_ref(), training };
                (self.read_text(source, beside, notices)?, &*source)
            }
            Contents::Arrays(arrays) => {
                (from_arrays::read(arrays, labels, names, self.table, notices)?, &arrays.source)
            }
        };
        if dataset.lines.is_empty() {
            return Err(source.error("holds no complete rows of data; check the export"));
        }
        if dataset.features == 0 {
            return Err(
                source.error("holds labels but no features; check the export, or set `format`")
            );
        }
        // The text is dropped, since messages need only the source's name from here on.
        Ok(Loaded { source: source.with_text(String::new()), dataset })
    }

    fn read_text(&self, source: &Source, beside: Beside, notices: &mut Notices) -> Result<Dataset> {
        let finding = foreign_data(source);
        read_unless_foreign(source, finding.as_ref(), || match &finding {
            Some(Finding { verdict: Verdict::LosesDeclarations, name, conversion, .. }) => {
                source.note(notices, format!("skipped the declarations of {name}"));
                if self.stated.is_none() {
                    let warning = format!(
                        "this is {name}, whose `@` lines were skipped, so they choose neither the \
                         label nor the categories; confirm that with `format = \"csv\"`, or \
                         {conversion}"
                    );
                    source.warn(notices, warning);
                }
                self.read_rows(&without_declarations(source), beside, notices)
            }
            _ => self.read_rows(source, beside, notices),
        })
    }

    fn read_rows(&self, source: &Source, beside: Beside, notices: &mut Notices) -> Result<Dataset> {
        let fits = |format: &DataFormat| match self.stated {
            Some(stated) => stated.name == format.name,
            None => (format.recognises)(source),
        };
        match DATA_FORMATS.iter().zip(&self.readers).find(|(format, _)| fits(format)) {
            Some((_, read)) => read(source, beside, notices),
            None => {
                Err(source.error("this is no format of data that gradtrack knows; set `format`"))
            }
        }
    }
}
