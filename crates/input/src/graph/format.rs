//! The descriptor of a format of network files.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::Source;

use super::GraphFile;
use crate::config::Setting;
use crate::table::Sheet;

/// A format of network files: its names, its keys and its reader.
pub struct GraphFormat {
    /// The value of `format`.
    pub name: &'static str,
    /// What notes and errors call it.
    pub title: &'static str,
    /// The keys of `[network]` that belong to this format. Its reader finds them in the table that
    /// it is given.
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    pub reader: Reader,
}

/// How a format is recognised and read.
pub enum Reader {
    /// A format with a syntax of its own, which is recognised by the file's content. Extensions are
    /// too often wrong to be trusted.
    Marked {
        is_marked: fn(&Source) -> bool,
        read: fn(&Source, &Setting, &mut Notices) -> Result<GraphFile>,
    },
    /// A format of rows of cells, which only the table's shape tells apart from other such formats.
    Table {
        fit: fn(&Sheet) -> Result<Fit>,
        read: fn(&Sheet, &Setting, &mut Notices) -> Result<GraphFile>,
    },
}

/// How strongly a table looks like a format. A table that nearly fits is read as that format, whose
/// reader then names the fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    /// Nothing rules the format out.
    Possible,
    /// The table's shape and values are typical of the format.
    Likely,
    /// The table's names or signs show the format plainly.
    Plain,
}
