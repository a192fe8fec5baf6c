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
    /// The text was laid out anew. This holds the original line in the file for each of its lines.
    Moved(Vec<usize>),
    /// A number stands for a row of an array.
    Rows,
    /// A number stands for a row or an edge of a Python object, and is shown counted from 0. This
    /// holds the word for one of them.
    FromZero(&'static str),
    /// A number stands for a setting in a Python dict. This holds the subscripts that lead to each
    /// setting.
    Subscripts(Vec<String>),
}

impl Source {
    /// Decodes a file's `bytes`, which must already be decompressed, and adds a note if their
    /// encoding had to be guessed.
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

    /// Makes the source for a file of arrays. It has no text, and its messages point to rows,
    /// counted from 1.
    pub fn of_rows(name: &str) -> Self {
        Self { places: Places::Rows, ..Self::from_text(&plain(name), String::new()) }
    }

    /// Makes the source for an object in memory. Its messages point to a `unit`, such as a row or
    /// an edge, counted from 0.
    pub fn counted_from_0(name: &str, unit: &'static str) -> Self {
        Self { places: Places::FromZero(unit), ..Self::of_rows(name) }
    }

    /// Makes the source for a Python dict. A message about line n points to the nth of
    /// `subscripts`.
    pub fn of_subscripts(name: &str, subscripts: Vec<String>) -> Self {
        Self { places: Places::Subscripts(subscripts), ..Self::of_rows(name) }
    }

    pub fn from_text(name: &str, mut text: String) -> Self {
        if text.contains('\r') {
            // These are two statements so that no more than two copies of the text are held at
            // once.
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

    /// Converts the text to Unicode's composed form (NFC), so that there is only one spelling of
    /// letters such as ö, which some systems store in two parts.
    pub fn normalised(self) -> Self {
        if self.text.is_ascii() || is_nfc(&self.text) {
            return self;
        }
        self.with_text(self.text.nfc().collect())
    }

    /// Returns the same file with its text replaced. The new text should keep each line at its old
    /// number.
    pub fn with_text(&self, text: String) -> Self {
        let (name, places) = (self.name.clone(), self.places.clone());
        Self { name, text, line_ends: OnceLock::new(), places }
    }

    /// Returns the same file with its text replaced by `lines`. Each comes with the number of the
    /// line that it was made from, so that errors still point into the file.
    pub fn with_lines(&self, lines: impl IntoIterator<Item = (usize, String)>) -> Self {
        let (mut text, mut origins) = (String::new(), Vec::new());
        for (line, content) in lines {
            text.extend([&content, "\n"]);
            origins.push(self.line_in_file(line));
        }
        Self { places: Places::Moved(origins), ..self.with_text(text) }
    }

    /// The file's name without its folder, since results must not contain the folder.
    pub fn short_name(&self) -> &str {
        without_folder(&self.name)
    }

    /// The line of the original file that this `line` of the text came from.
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

    /// The number, counted from 1, of the line that holds the byte at `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        let find_ends = || self.text.match_indices('\n').map(|(end, _)| end).collect();
        1 + self.line_ends.get_or_init(find_ends).partition_point(|&end| end < offset)
    }

    /// The number by which the user knows a line.
    pub fn number_of(&self, line: usize) -> usize {
        line - usize::from(matches!(self.places, Places::FromZero(_)))
    }

    /// Names a line as messages do, such as `line 3` or `row 3`.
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
            Places::Subscripts(subscripts) => {
                Error::Input(format!("{}{}: {cause}", self.name, subscripts[line - 1]))
            }
            _ => Error::Input(format!("{}:{}: {cause}", self.name, self.line_in_file(line))),
        }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::Input(format!("{}: {cause}", self.name))
    }

    /// Puts `layout` at the start of the note that says how the file was read.
    pub fn describe(&self, notices: &mut Notices, layout: impl Display) {
        notices.facts_of(&self.name).insert(0, layout.to_string());
    }

    /// Adds a `fact` to the end of the note that says how the file was read.
    pub fn note(&self, notices: &mut Notices, fact: impl Display) {
        notices.facts_of(&self.name).push(fact.to_string());
    }

    pub fn warn(&self, notices: &mut Notices, warning: impl Display) {
        notices.warnings.push(format!("{}: {warning}", self.name));
    }

    /// Warns of the first two `names` that are probably meant to be one, because they differ only
    /// in the case or width of letters, spacing, leading zeros or a final full stop. `things` is
    /// the plural noun for what they name.
    pub fn warn_of_like_names<'a>(
        &self,
        notices: &mut Notices,
        names: impl IntoIterator<Item = &'a String>,
        things: &str,
    ) {
        let mut seen = HashMap::new();
        for name in names {
            let letters = name.trim_start_matches('0').trim_end_matches('.').nfkc();
            let key: String = letters
                .filter(|letter| !letter.is_whitespace())
                .flat_map(char::to_lowercase)
                .collect();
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
