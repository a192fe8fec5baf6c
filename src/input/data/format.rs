//! The descriptor of a format of data files.

use super::{Dataset, MAX_FEATURES};
use crate::config::Setting;
use crate::error::Result;
use crate::notices::Notices;
use crate::text::Source;

pub struct DataFormat {
    /// The value of `format`.
    pub name: &'static str,
    /// Its keys in `[problem]`.
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether a file's content is of this format.
    pub recognises: fn(&Source) -> bool,
    /// Checks its keys, before any file is opened.
    pub reader: fn(&Setting) -> Result<Read>,
}

pub type Read = Box<dyn FnOnce(&Source, &mut Notices) -> Result<Dataset>>;

pub fn stated_features(table: &Setting) -> Result<Option<usize>> {
    table.optional("features", |features| features.size(1, MAX_FEATURES))
}
