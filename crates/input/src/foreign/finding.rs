//! What is done about a file in a foreign format.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::text::Source;

/// What would come of reading a foreign file as a plain table.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// It would be misread, so it is refused.
    Misread,
    /// It may well be read rightly, so its format is named only if that fails.
    MayPass,
    /// Its rows can be read, but what it declares about them is lost.
    LosesDeclarations,
}

/// A foreign format that a file was found to be in.
pub struct Finding {
    /// The line that shows the format.
    pub line: usize,
    pub name: &'static str,
    /// How to convert the file, as a clause that gives a line to run.
    pub conversion: String,
    pub verdict: Verdict,
}

impl Finding {
    pub(super) fn new(line: usize, name: &'static str, conversion: impl Into<String>) -> Self {
        Self { line, name, conversion: conversion.into(), verdict: Verdict::Misread }
    }

    pub(super) fn with(self, verdict: Verdict) -> Self {
        Self { verdict, ..self }
    }

    pub fn refusal(&self, source: &Source) -> Error {
        let Self { line, name, conversion, .. } = self;
        source.error_at(*line, format!("gradtrack does not read {name}; {conversion}"))
    }
}

/// Calls `read`, unless the file is in a format that it would misread. If reading fails, the error
/// also names any format that was found.
pub fn read_unless_foreign<T>(
    source: &Source,
    finding: Option<&Finding>,
    read: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let Some(finding @ Finding { name, conversion, .. }) = finding else { return read() };
    if finding.verdict == Verdict::Misread {
        return Err(finding.refusal(source));
    }
    read().map_err(|error| match error {
        Error::Input(cause) => {
            Error::Input(format!("{cause}. The file seems to be {name}; {conversion}"))
        }
        other => other,
    })
}

/// The first lines that are neither blank nor comments, cut short and in lower case, with their
/// numbers.
pub(super) fn opening_of(source: &Source) -> Vec<(usize, String)> {
    let content =
        source.lines().filter(|(_, text)| !text.starts_with(['#', '%']) && !text.starts_with("//"));
    let shorten = |text: &str| text.chars().take(200).collect::<String>().to_lowercase();
    content.take(100).map(|(line, text)| (line, shorten(text))).collect()
}

/// Whether the text opens as a JSON object does, or a list of them.
pub(super) fn is_json(opening: &[(usize, String)]) -> bool {
    let start: String = opening.iter().take(3).map(|(_, text)| text.as_str()).collect();
    start.trim_start_matches(['[', ' ']).starts_with('{') && start.contains(':')
}

/// Recognises what Octave's `save` writes by default. One matrix is a plain table below some
/// comments, but the rows of several would run together.
pub(super) fn octave_text(source: &Source) -> Option<Finding> {
    let mut comments = source.lines().take_while(|(_, text)| text.starts_with('#'));
    let (line, _) = comments.find(|(_, text)| text.starts_with("# name: "))?;
    source.text.find("\n# type: ")?;
    let conversion =
        "convert it in Octave: `s = load(FILE); save('-v7', 'data.mat', '-struct', 's')`";
    Some(match source.text.match_indices("# name: ").nth(1) {
        Some((second, _)) => {
            let name = "Octave's text format with several arrays";
            Finding::new(source.line_of(second), name, conversion)
        }
        None => Finding::new(line, "Octave's text format", conversion).with(Verdict::MayPass),
    })
}
