//! A file as clean text that knows its name and its lines.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::OnceLock;

use encoding_rs::Encoding;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::encoding::to_unicode;
use crate::error::{Error, Result};
use crate::notices::Notices;
use crate::phrase::{plain, quoted, without_folder};

/// A decoded file, with `\n` line ends.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// The offset of each line end, found when first needed.
    line_ends: OnceLock<Vec<usize>>,
    places: Places,
}

/// What a line number of the text stands for.
#[derive(Clone, Debug)]
enum Places {
    Lines,
    /// The file's own line for each line of a text that was laid out anew.
    Moved(Vec<usize>),
    /// The rows of an array.
    Rows,
    /// The rows or the edges of a Python object, which are shown counted from 0.
    FromZero(&'static str),
    /// The subscripts that lead to a setting in a Python dict.
    Subscripts(Vec<String>),
}

impl Source {
    /// `bytes` are unpacked already.
    pub fn decode(
        name: &str,
        bytes: Vec<u8>,
        encoding: Option<&'static Encoding>,
        notices: &mut Notices,
    ) -> Result<Self> {
        let name = plain(name);
        let (text, guessed) = to_unicode(bytes, encoding)
            .map_err(|cause| Error::Input(format!("{name}: {cause}")))?;
        let source = Self::from_text(&name, text);
        if let Some(line) = guessed {
            source.note(
                notices,
                format!(
                    "line {line} is not UTF-8, so it was read as Windows-1252 (if names look \
                     wrong, save the file as UTF-8)"
                ),
            );
        }
        Ok(source)
    }

    /// For a file of arrays, which has no text, and whose places are rows counted from 1.
    pub fn of_rows(name: &str) -> Self {
        Self { places: Places::Rows, ..Self::from_text(&plain(name), String::new()) }
    }

    /// For an object in memory, whose places are each a `unit`.
    pub fn counted_from_0(name: &str, unit: &'static str) -> Self {
        Self { places: Places::FromZero(unit), ..Self::of_rows(name) }
    }

    pub fn of_subscripts(name: &str, subscripts: Vec<String>) -> Self {
        Self { places: Places::Subscripts(subscripts), ..Self::of_rows(name) }
    }

    pub fn from_text(name: &str, mut text: String) -> Self {
        if text.contains('\r') {
            // In two steps, so that no more than two copies are held.
            text = text.replace("\r\n", "\n");
            text = text.replace('\r', "\n");
        }
        if !text.is_ascii() {
            // Joined files have byte-order marks inside, and web pages give no-break spaces.
            text = text.replace('\u{feff}', "").replace(['\u{a0}', '\u{202f}'], " ");
        }
        // DOS ended a text file with this character.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        let text = without_code_fence(text);
        Self { name: name.to_owned(), text, line_ends: OnceLock::new(), places: Places::Lines }
    }

    /// With one spelling for letters such as ö, which some systems store in two parts.
    pub fn normalised(self) -> Self {
        if self.text.is_ascii() || is_nfc(&self.text) {
            return self;
        }
        self.with_text(self.text.nfc().collect())
    }

    /// The same file with other text, which should keep its lines where they were.
    pub fn with_text(&self, text: String) -> Self {
        let (name, places) = (self.name.clone(), self.places.clone());
        Self { name, text, line_ends: OnceLock::new(), places }
    }

    /// The same with other lines, each with the number of the one that it comes from.
    pub fn with_lines(&self, lines: impl IntoIterator<Item = (usize, String)>) -> Self {
        let (mut text, mut origins) = (String::new(), Vec::new());
        for (line, content) in lines {
            text.extend([&content, "\n"]);
            origins.push(self.line_in_file(line));
        }
        Self { places: Places::Moved(origins), ..self.with_text(text) }
    }

    /// Without the folder, which no result may hold.
    pub fn short_name(&self) -> &str {
        without_folder(&self.name)
    }

    pub fn line_in_file(&self, line: usize) -> usize {
        match &self.places {
            Places::Moved(origins) => origins.get(line.wrapping_sub(1)).copied().unwrap_or(line),
            _ => line,
        }
    }

    /// The lines that are not blank, trimmed, with their numbers from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        (1..).zip(self.text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
    }

    /// The line, counted from 1, that holds a byte.
    pub fn line_of(&self, offset: usize) -> usize {
        let find_ends = || self.text.match_indices('\n').map(|(end, _)| end).collect();
        1 + self.line_ends.get_or_init(find_ends).partition_point(|&end| end < offset)
    }

    /// The number by which the user knows a line.
    pub fn number_of(&self, line: usize) -> usize {
        line - usize::from(matches!(self.places, Places::FromZero(_)))
    }

    /// Such as `line 3`.
    pub fn place(&self, line: usize) -> String {
        let unit = match self.places {
            Places::Rows => "row",
            Places::FromZero(unit) => unit,
            _ => "line",
        };
        format!("{unit} {}", self.number_of(line))
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        match &self.places {
            Places::Rows | Places::FromZero(_) => {
                self.error(format!("in {}, {cause}", self.place(line)))
            }
            Places::Subscripts(all) => {
                Error::Input(format!("{}{}: {cause}", self.name, all[line - 1]))
            }
            _ => Error::Input(format!("{}:{}: {cause}", self.name, self.line_in_file(line))),
        }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.name))
    }

    /// Begins the line that says how the file was read.
    pub fn describe(&self, notices: &mut Notices, layout: impl Display) {
        notices.facts_of(&self.name).insert(0, layout.to_string());
    }

    /// Adds to that line.
    pub fn note(&self, notices: &mut Notices, fact: impl Display) {
        notices.facts_of(&self.name).push(fact.to_string());
    }

    pub fn warn(&self, notices: &mut Notices, warning: impl Display) {
        notices.warnings.push(format!("{}: {warning}", self.name));
    }

    /// Names that differ only in the case or width of letters, spacing, leading zeros or a last
    /// full stop are likely one. `things` is what they name.
    pub fn warn_of_like_names<'a>(
        &self,
        notices: &mut Notices,
        names: impl IntoIterator<Item = &'a String>,
        things: &str,
    ) {
        let mut seen = HashMap::new();
        for name in names {
            let letters = name.trim_start_matches('0').trim_end_matches('.').nfkc();
            let key: String =
                letters.filter(|own| !own.is_whitespace()).flat_map(char::to_lowercase).collect();
            if let Some(other) = seen.insert(key, name) {
                let warning = format!(
                    "{} and {} were read as two {things}; if they are one, spell them alike",
                    quoted(other),
                    quoted(name)
                );
                return self.warn(notices, warning);
            }
        }
    }
}

/// Drops the fence around text copied from Markdown, keeping the line numbers.
fn without_code_fence(text: String) -> String {
    let inner = text.trim_end().strip_prefix("```").and_then(|rest| rest.strip_suffix("```"));
    match inner.and_then(|inner| Some(&inner[inner.find('\n')?..])) {
        Some(inner) => inner.to_owned(),
        None => text,
    }
}
