//! The formats of data files, and the choice among them.

use super::format::{DataFormat, Read};
use super::{Dataset, csv, libsvm};
use crate::config::Setting;
use crate::error::Result;
use crate::notices::Notices;
use crate::text::Source;

/// In the order in which they are tried.
pub const DATA_FORMATS: &[DataFormat] = &[libsvm::FORMAT, csv::CSV, csv::TSV];

/// Reads a file as its `[problem]` table says, or else as its content shows.
pub struct DataReader {
    stated: Option<&'static DataFormat>,
    /// One for each format, since the content may be any of them.
    readers: Vec<Read>,
}

impl DataReader {
    /// The keys of all formats, each once.
    pub fn keys() -> Vec<&'static str> {
        let mut keys = vec!["format"];
        for key in DATA_FORMATS.iter().flat_map(|format| format.keys) {
            if !keys.contains(key) {
                keys.push(key);
            }
        }
        keys
    }

    pub fn new(table: &Setting) -> Result<Self> {
        let stated =
            table.optional("format", |name| name.among(DATA_FORMATS, |known| known.name))?;
        let readers = DATA_FORMATS.iter().map(|format| (format.reader)(table));
        Ok(Self { stated, readers: readers.collect::<Result<_>>()? })
    }

    pub fn read(self, source: &Source, notices: &mut Notices) -> Result<Dataset> {
        let fits = |format: &DataFormat| match self.stated {
            Some(stated) => stated.name == format.name,
            None => (format.recognises)(source),
        };
        let mut readers = DATA_FORMATS.iter().zip(self.readers);
        let Some((_, read)) = readers.find(|(format, _)| fits(format)) else {
            return Err(
                source.error("this is no format of data that gradtrack knows; set `format`")
            );
        };
        let dataset = read(source, notices)?;
        if dataset.lines.is_empty() {
            return Err(source.error("holds no complete rows of data; check the export"));
        }
        if dataset.features == 0 {
            return Err(
                source.error("holds labels but no features; check the export, or set `format`")
            );
        }
        Ok(dataset)
    }
}
