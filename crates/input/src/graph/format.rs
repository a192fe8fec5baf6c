//! The descriptor of a format of network files.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::Source;

use super::GraphFile;
use crate::config::Setting;
use crate::table::Sheet;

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
        fit: fn(&Sheet) -> Result<Fit>,
        read: fn(&Sheet, &Setting, &mut Notices) -> Result<GraphFile>,
    },
}

/// How much speaks for a layout. A table that nearly fits is read as that layout, whose reader
/// then names the fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    No,
    /// Nothing rules it out.
    Possible,
    /// Its shape and its values are typical.
    Likely,
    /// Its names or marks say so.
    Plain,
}
