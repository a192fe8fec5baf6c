//! The descriptor of a format of data files.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, some_of};
use gradtrack_base::text::Source;

use super::dataset::Schema;
use super::label_file::LabelFile;
use super::{Dataset, MAX_FEATURES};
use crate::config::Setting;

/// A text format of data files: its names, its keys and its reader.
pub struct DataFormat {
    /// The value of `format`.
    pub name: &'static str,
    /// Its keys in `[problem]`.
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether a file's content is of this format.
    pub recognises: fn(&Source) -> bool,
    /// Checks the format's keys before any file is opened, and gives the function that reads a
    /// file.
    pub reader: fn(&Setting) -> Result<Read>,
}

/// What a reader knows from other files: labels that are given apart, and the training set's
/// schema.
#[derive(Clone, Copy)]
pub struct Beside<'a> {
    pub labels: Option<&'a LabelFile>,
    /// The schema of the training set, if the file being read is a test set.
    pub training: Option<&'a Schema>,
}

/// A function that reads a text as a data set, with its format's options already applied.
pub type Read = Box<dyn Fn(&Source, Beside, &mut Notices) -> Result<Dataset>>;

pub fn stated_features(table: &Setting) -> Result<Option<usize>> {
    table.optional("features", |features| features.size(1, MAX_FEATURES))
}

/// Whether rows with missing values are left out.
pub fn drops_missing(table: &Setting) -> Result<bool> {
    // This default is part of the stored identity of every data file, whatever its format.
    table.or("missing", "refuse").choice(&[("refuse", false), ("drop", true)])
}

pub const MISSING: &str =
    "a missing value; fill it in, or set `missing = \"drop\"` to leave such rows out";

/// Adds a note of the rows that were dropped. `unit` says whether `places` are lines or rows.
pub fn note_dropped(source: &Source, places: &[usize], unit: &str, notices: &mut Notices) {
    if !places.is_empty() {
        let rows = counted(places.len(), "row");
        let places = some_of(places.iter().map(|&line| source.number_of(line).to_string()), 5);
        source.note(notices, format!("dropped {rows} with missing values: {unit} {places}"));
    }
}
