//! The descriptor of a format of arrays.

use super::Array;

/// A binary format of arrays: how to recognise it, and how to read it.
pub struct ArrayFormat {
    pub name: &'static str,
    /// What notes and errors call such a file.
    pub title: &'static str,
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether a file starts as this format does.
    pub is_marked: fn(&[u8]) -> bool,
    /// Reads the arrays, given the file's bytes and the most bytes that they may unpack to.
    pub read: fn(Vec<u8>, u64) -> Result<Vec<Array>, String>,
}
