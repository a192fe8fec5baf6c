//! Keeps users' text as text in each format that we write.

use gradtrack_base::phrase::plain;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::latex_text::SMALL_GREEK;

/// For HTML and SVG, in content and in quoted attributes.
pub fn markup(text: &str) -> String {
    plain(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A cell of a CSV file, on one line. A spreadsheet would run one that starts like a formula; an
/// apostrophe marks it as text.
pub fn csv_text(text: &str) -> String {
    let text = plain(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { format!("'{text}") } else { text };
    if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// For pgfplots, which knows no quotes and takes `#`, `%`, `_`, `\` and others for commands: only
/// ASCII letters, digits, `.` and `-`. It may be empty.
pub fn plain_word(text: &str) -> String {
    let letters = text.nfkd().filter(|&c| !is_combining_mark(c));
    let spelled: String = letters.map(|c| greek_name(c).map_or(c.into(), String::from)).collect();
    let parts = spelled.split(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '.' | '-'));
    let word = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("-");
    word.trim_start_matches(['-', '.']).chars().take(120).collect()
}

fn greek_name(letter: char) -> Option<&'static str> {
    let place = u32::from(letter.to_lowercase().next()?).checked_sub('α'.into())?;
    Some(SMALL_GREEK.split_whitespace().nth(place as usize)?.trim_start_matches("var"))
}
