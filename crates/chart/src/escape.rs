//! Escapes users' text, so that it stays mere text in each format that is written.

use std::collections::HashSet;

use gradtrack_base::phrase::plain;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::latex_text::SMALL_GREEK;

/// Escapes `text` for HTML and SVG, both in content and in quoted attributes.
pub fn markup(text: &str) -> String {
    plain(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// Escapes `text` as a cell of a CSV file, on one line. A spreadsheet would run a cell that starts
/// like a formula, so such a cell gets an apostrophe, which marks it as text.
pub fn csv_text(text: &str) -> String {
    let text = plain(text);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { format!("'{text}") } else { text };
    if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// Reduces `text` to a word of ASCII letters, digits, `.` and `-`, which may be empty. This is for
/// pgfplots, which knows no quotes and takes `#`, `%`, `_`, `\` and others for commands.
pub fn plain_word(text: &str) -> String {
    let letters = text.nfkd().filter(|&c| !is_combining_mark(c));
    let spelled: String = letters.map(|c| greek_name(c).map_or(c.into(), String::from)).collect();
    let parts = spelled.split(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '.' | '-'));
    let word = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("-");
    word.trim_start_matches(['-', '.']).chars().take(120).collect()
}

/// Turns `text` into a plain word that is not yet `taken`, by numbering it if need be, and records
/// that word as taken.
pub fn unique_word(text: &str, if_empty: &str, taken: &mut HashSet<String>) -> String {
    let stem = Some(plain_word(text)).filter(|word| !word.is_empty()).unwrap_or(if_empty.into());
    let (mut word, mut copy) = (stem.clone(), 1);
    while !taken.insert(word.clone()) {
        copy += 1;
        word = format!("{stem}-{copy}");
    }
    word
}

fn greek_name(letter: char) -> Option<&'static str> {
    let place = u32::from(letter.to_lowercase().next()?).checked_sub('α'.into())?;
    Some(SMALL_GREEK.split_whitespace().nth(place as usize)?.trim_start_matches("var"))
}
