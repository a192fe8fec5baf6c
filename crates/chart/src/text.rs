//! Text in a chart: its sizes, its widths and its lines.

use gradtrack_base::phrase::plain;

use crate::escape::markup;

pub const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// The larger font size, in pixels, of which an inch has 96. It is 8.25 points.
pub const LARGE: f64 = 11.0;
/// The smaller font size, in pixels. It is 7.5 points.
pub const SMALL: f64 = 10.0;
/// The distance from the baseline of one line of text to that of the next.
pub const LEADING: f64 = 12.0;

/// Estimates the width of `text` at this font `size`. The estimate is a little more than it takes
/// in DejaVu Sans, which is the widest of the fonts.
pub fn width(text: &str, size: f64) -> f64 {
    let of = |character: char| match character {
        'i' | 'j' | 'l' | 'I' | 'J' | '\'' => 0.3,
        ' ' | '.' | ',' | ':' | ';' | '/' | '|' | 'f' | '-' => 0.35,
        't' | 'r' | '(' | ')' | '[' | ']' | '!' => 0.41,
        'c' | 's' | 'z' => 0.55,
        'm' | 'W' | '%' | '@' => 1.0,
        'w' | 'M' | '#' | '+' | '<' | '=' | '>' | '^' | '~' | '&' | '−' => 0.86,
        'A'..='Z' => 0.76,
        '!'..='~' | 'ß'..='ÿ' | 'α'..='ω' => 0.64,
        ..='\u{2ff}' => 0.8,
        _ => 1.08,
    };
    size * text.chars().map(of).sum::<f64>()
}

/// Breaks `text` into at most `most` lines that fit in `room`, at spaces where there are any. Text
/// that is left over is replaced by an ellipsis.
pub fn wrap(text: &str, room: f64, size: f64, most: usize) -> Vec<String> {
    let text = plain(text);
    let mut rest = text.as_str();
    let mut lines = Vec::new();
    while width(rest, size) > room {
        let is_last = lines.len() + 1 == most;
        let mut left = room - if is_last { width("…", size) } else { 0.0 };
        let is_past = |&(place, character): &(usize, char)| {
            left -= width(character.encode_utf8(&mut [0; 4]), size);
            left < 0.0 && place > 0
        };
        let Some((end, _)) = rest.char_indices().find(is_past) else { break };
        if is_last {
            lines.push(format!("{}…", &rest[..end]));
            return lines;
        }
        let space = rest[..end].rfind(' ').filter(|&space| space > 0);
        let end = space.filter(|_| !rest[end..].starts_with(' ')).unwrap_or(end);
        lines.push(rest[..end].into());
        rest = rest[end..].trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| rest.into()));
    lines
}

/// Shortens `text` to fit in `room`, if need be, by replacing its middle with an ellipsis. The end
/// is kept because labels that begin alike differ there.
pub fn elided(text: &str, room: f64, size: f64) -> String {
    let letters: Vec<char> = text.chars().collect();
    let keeping = |kept: usize| {
        let (head, tail) = (&letters[..kept / 2], &letters[letters.len() - kept.div_ceil(2)..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    let mut tries = std::iter::once(text.to_owned()).chain((0..letters.len()).rev().map(keeping));
    tries.find(|candidate| width(candidate, size) <= room).unwrap_or_default()
}

/// Draws `lines` one under the other from `[x, y]`, which is on the baseline of the first. `anchor`
/// is the value of SVG's `text-anchor`.
pub fn lines_at([x, y]: [f64; 2], lines: &[String], size: f64, anchor: &str) -> String {
    let element = |(row, line): (usize, &String)| {
        format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" font-size=\"{size}\" \
             text-anchor=\"{anchor}\">{}</text>\n",
            y + LEADING * row as f64,
            markup(line)
        )
    };
    lines.iter().enumerate().map(element).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each `advance` is the letter's width in DejaVu Sans, in 2048ths of the font size.
    #[test]
    fn lines_of_wide_letters_stay_within_their_room() {
        for (letter, advance) in [("W", 2025.0), ("m", 1995.0), ("Ж", 2206.0), ("0", 1303.0)] {
            let lines = wrap(&letter.repeat(100), 300.0, SMALL, 4);
            let widest = lines.iter().map(|line| line.chars().count()).max().unwrap();
            assert!(
                (270.0..=300.0).contains(&(widest as f64 * advance / 2048.0 * SMALL)),
                "{letter}"
            );
        }
        assert_eq!(wrap("one two three", 45.0, SMALL, 4), ["one two", "three"]);
    }
}
