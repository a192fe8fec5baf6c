//! The descriptor of a format of network files.

use super::GraphFile;
use crate::config::Setting;
use crate::error::Result;
use crate::input::table::Sheet;
use crate::notices::Notices;
use crate::text::Source;

pub struct GraphFormat {
    /// The value of `format`.
    pub name: &'static str,
    /// What notes and errors call it.
    pub title: &'static str,
    /// Its own keys in `[network]`, which its reader finds in the table that it is given.
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    pub reader: Reader,
}

pub enum Reader {
    /// A syntax of its own, which the content announces. Extensions are too often wrong to count.
    Marked {
        is_marked: fn(&Source) -> bool,
        read: fn(&Source, &Setting, &mut Notices) -> Result<GraphFile>,
    },
    /// Rows of cells, which only their shape tells from others.
    Table {
        fits: fn(&Sheet) -> Result<bool>,
        read: fn(&Sheet, &Setting, &mut Notices) -> Result<GraphFile>,
    },
}
