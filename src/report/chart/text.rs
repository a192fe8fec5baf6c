//! Text in a chart: its sizes, its widths and its lines.

use crate::phrase::plain;
use crate::report::escape::markup;

pub const FONT: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
/// In pixels, of which an inch has 96: these are 8.25 and 7.5 points.
pub const LARGE: f64 = 11.0;
pub const SMALL: f64 = 10.0;
/// From one line's base to the next.
pub const LEADING: f64 = 12.0;

/// A little more than DejaVu Sans takes, which is the widest of the fonts.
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
        _ => 1.05,
    };
    size * text.chars().map(of).sum::<f64>()
}

/// At most `most` lines that fit in `room`, broken at spaces where there are any.
pub fn wrap(text: &str, room: f64, size: f64, most: usize) -> Vec<String> {
    let text = plain(text);
    let mut rest = text.trim();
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
        let end =
            if rest[end..].starts_with(' ') { end } else { rest[..end].rfind(' ').unwrap_or(end) };
        lines.push(rest[..end].into());
        rest = rest[end..].trim_start();
    }
    lines.extend((!rest.is_empty()).then(|| rest.into()));
    lines
}

/// One under the other from `[x, y]`, which is on the base of the first. `anchor` is SVG's.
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
