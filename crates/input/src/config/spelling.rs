//! Explains what TOML, or Python, made of values that were typed as they are written elsewhere.

use gradtrack_base::phrase::quoted;
use gradtrack_base::text::plain_number;

/// The control characters that a backslash makes of a letter, each with that letter.
const ESCAPES: [(char, char); 8] = [
    ('\u{7}', 'a'),
    ('\u{8}', 'b'),
    ('\u{1b}', 'e'),
    ('\u{c}', 'f'),
    ('\n', 'n'),
    ('\r', 'r'),
    ('\t', 't'),
    ('\u{b}', 'v'),
];

/// How to mend a `line` that is not valid TOML.
pub fn way_to_mend(line: &str) -> String {
    if line.contains(['“', '”', '‘', '’']) {
        return "use straight quotes".into();
    }
    let outside_quotes = line.split(['"', '\'']).step_by(2).collect::<Vec<_>>().join(" ");
    let code = outside_quotes.split('#').next().unwrap_or_default();
    let mut words = code.split(|letter: char| letter.is_whitespace() || "=,[]{}".contains(letter));
    if let Some((typed, mended)) = words.find_map(|word| Some((word, mended_number(word)?))) {
        return format!(
            "write {} as {}, since a number needs a digit before and after its point, and a plain \
             minus sign",
            quoted(typed),
            quoted(&mended)
        );
    }
    if line.contains('\\') {
        return "a backslash in double quotes starts an escape, so put paths and LaTeX in single \
                quotes"
            .into();
    }
    "write `key = value` once for each key, with text in quotes and a point in decimals".into()
}

/// A number such as `.05`, `5.` or `−1.e-3` as TOML wants it, or `None` if `word` is no such slip.
fn mended_number(word: &str) -> Option<String> {
    let mut mended = word.replace(['−', '–'], "-");
    plain_number(&mended)?;
    if let Some(point) = mended.find('.') {
        if !mended[point + 1..].starts_with(|next: char| next.is_ascii_digit()) {
            mended.insert(point + 1, '0');
        }
        if !mended[..point].ends_with(|last: char| last.is_ascii_digit()) {
            mended.insert(point, '0');
        }
    }
    (mended != word).then_some(mended)
}

/// Says so if the `text` under `key` holds a control character where a backslash and a letter were
/// probably meant, as in `"data\train.csv"` or `"$\beta$"`.
pub fn lost_backslash(key: &str, text: &str) -> Option<String> {
    let is_path = key.ends_with("file");
    let is_caption = ["label", "title", "name"].iter().any(|ending| key.ends_with(ending));
    let (letter, rest) = text.char_indices().find_map(|(place, control)| {
        let &(_, letter) = ESCAPES.iter().find(|&&(known, _)| known == control)?;
        let after = &text[place + 1..];
        let rest = after.split(|next: char| !next.is_ascii_alphanumeric()).next()?;
        // Line ends and tabs also lay out rules and formulas, and a caption may have two lines.
        let is_lost = match control {
            _ if is_path => !after.trim().is_empty(),
            '\n' if is_caption => {
                ["u", "abla", "e", "eq"].contains(&rest)
                    || text[..place].matches('$').count() % 2 == 1
            }
            '\n' => rest == "abla",
            '\t' => is_caption && !rest.is_empty(),
            _ => !rest.is_empty(),
        };
        is_lost.then_some((letter, rest))
    })?;
    Some(format!(
        "{} holds a control character in place of {}, since a backslash in double quotes starts \
         an escape; put the text in single quotes, or in Python write r\"…\"",
        quoted(key),
        quoted(&format!("\\{letter}{rest}"))
    ))
}
