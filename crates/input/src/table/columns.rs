//! Columns as users name them.

use std::ops::RangeInclusive;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{quoted, suggestion};
use unicode_normalization::UnicodeNormalization;

use crate::config::Setting;

/// The largest index that may be given, since no format has more columns.
const MAX_INDEX: usize = 10_000_000;

/// A column as the user names it: by its index from 0, or by its name in the header.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    Index(usize),
    Name(String),
}

impl Column {
    pub fn read(setting: &Setting) -> Result<Self> {
        if setting.is_text() {
            setting.text().map(Self::Name)
        } else {
            setting.size(0, MAX_INDEX).map(Self::Index)
        }
    }

    pub fn read_one_or_more(setting: &Setting) -> Result<Vec<Self>> {
        setting.one_or_more()?.iter().map(Self::read).collect()
    }

    /// Reads a list of distinct columns, whose length must lie in `counts`. `role` tells an error
    /// what the columns are for.
    pub fn read_distinct(
        setting: &Setting,
        counts: RangeInclusive<usize>,
        role: &str,
    ) -> Result<Vec<Self>> {
        let columns = Self::read_one_or_more(setting)?;
        let has_repeats =
            || (1..columns.len()).any(|place| columns[..place].contains(&columns[place]));
        if !counts.contains(&columns.len()) || has_repeats() {
            return Err(
                setting.refuse(format!("must list {role}, each once, by name or by index from 0"))
            );
        }
        Ok(columns)
    }

    pub fn as_name(&self) -> Option<&str> {
        match self {
            Self::Name(name) => Some(name),
            Self::Index(_) => None,
        }
    }

    /// The column's index in a table with this `width` and these `names`, or else a message that
    /// says why the setting `key` names no column.
    pub fn find(&self, key: &str, names: Option<&[String]>, width: usize) -> Result<usize, String> {
        let cause = match (self, names) {
            (&Self::Index(index), _) if index < width => return Ok(index),
            (Self::Index(index), _) => format!(
                "column {index}, but the table has {width}, counted from 0; use 0 to {}",
                width.saturating_sub(1)
            ),
            (Self::Name(name), None) => format!(
                "{}, but the table has no header; give an index from 0, or set `header = true`",
                quoted(name)
            ),
            (Self::Name(name), Some(names)) => {
                let matching = |same: fn(&str, &str) -> bool| {
                    (0..names.len())
                        .filter(|&column| same(&names[column], name))
                        .collect::<Vec<_>>()
                };
                match (&matching(|header, wanted| header == wanted)[..], &matching(same_name)[..]) {
                    (&[column], _) | ([], &[column]) => return Ok(column),
                    ([], []) => {
                        let guess = suggestion(name, names.iter().map(String::as_str));
                        format!(
                            "{}, which is not in the header{guess}An index from 0, or \
                             `encoding`, also settles it",
                            quoted(name)
                        )
                    }
                    _ => format!(
                        "{}, which several columns are called; give an index from 0",
                        quoted(name)
                    ),
                }
            }
        };
        Err(format!("`{key}` names {cause}"))
    }
}

pub fn column_name(names: Option<&[String]>, column: usize) -> String {
    match names.and_then(|names| names.get(column)).filter(|name| !name.is_empty()) {
        Some(name) => format!("column {column} ({})", quoted(name)),
        None => format!("column {column}"),
    }
}

pub fn same_name(one: &str, other: &str) -> bool {
    one.trim().to_lowercase().nfc().eq(other.trim().to_lowercase().nfc())
}

/// Whether a column of this name numbers the rows instead of measuring something.
pub fn is_id_name(name: &str) -> bool {
    const NAMES: [&str; 14] = [
        "id", "idx", "index", "level_0", "name", "node", "no", "no.", "row", "rownames", "#",
        "...1", "moteid", "nodeid",
    ];
    let stem = name.strip_suffix("Id").or(name.strip_suffix("ID"));
    let is_camel_case = stem.is_some_and(|stem| stem.ends_with(char::is_lowercase));
    let name = name.to_lowercase();
    is_camel_case
        || NAMES.contains(&name.as_str())
        || name.starts_with("unnamed: 0")
        || [" id", "_id", ".id", "-id"].iter().any(|ending| name.ends_with(ending))
}

/// Whether a column of this name is the label, wherever it stands.
pub fn is_label_name(name: &str) -> bool {
    ["label", "labels", "target"].iter().any(|known| same_name(known, name))
}

/// Whether a column of this name is often the label, and sometimes a feature.
pub fn is_likely_label_name(name: &str) -> bool {
    const NAMES: [&str; 7] =
        ["y", "outcome", "response", "diagnosis", "survived", "digit", "species"];
    let mut words = name.split(|letter: char| !letter.is_alphanumeric());
    NAMES.iter().any(|known| same_name(known, name))
        || words.any(|word| is_label_name(word) || same_name(word, "class"))
}
