//! Explains a fault by notation that people bring from papers and from MATLAB.

use super::words::is_function;

/// Says which habit may have caused a fault at the byte `offset` of `text`, if any.
pub fn habit_at(text: &str, offset: usize) -> Option<&'static str> {
    let (before, after) = text.split_at(offset);
    let before = before.rsplit('\n').next().unwrap_or_default();
    if after.starts_with('%') || follows_percent_sign(before) {
        return Some("Note that `%` is the remainder, and that a comment starts with `#`");
    }
    if after.starts_with("//") {
        return Some("A comment starts with `#`");
    }
    let stem = before.trim_end_matches(|letter| is_in_name(letter) || letter == '^');
    has_iteration_index(&text[offset - (before.len() - stem.len())..]).then_some(
        "If this is a subscript or superscript for the iteration, drop that index: `x = x - …` \
         turns x at k into x at k + 1. To keep an earlier value, copy it first, as in `old = x`",
    )
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Whether the start of a line holds a `%` where a comment could start, which is outside brackets
/// and conditions.
fn follows_percent_sign(line: &str) -> bool {
    line.match_indices('%').any(|(place, _)| {
        let statement = line[..place].rsplit(['{', '}', ';']).next().unwrap_or_default();
        let is_condition = statement
            .split(|letter| !is_in_name(letter))
            .any(|word| ["if", "repeat"].contains(&word));
        !is_condition && statement.matches('(').count() == statement.matches(')').count()
    })
}

/// Whether `text` starts like `x_{k+1}`, `x^{(k)}`, `x_i^k`, `x(k+1)`, `x[t]` or `x_k`.
fn has_iteration_index(text: &str) -> bool {
    let (name, rest) = text.split_at(text.find(|letter| !is_in_name(letter)).unwrap_or(text.len()));
    if name.is_empty() || is_function(name) {
        return false;
    }
    let inner = rest.trim_start_matches(['^', '{', '(', '[']);
    let index = inner.split(['}', ')', ']', '=', '\n']).next().unwrap_or_default();
    let counts = index.split(|letter| !is_in_name(letter)).any(|word| ["k", "t"].contains(&word));
    (inner.len() < rest.len() && counts)
        || rest.starts_with(['ₖ', 'ᵏ', 'ₜ', 'ᵗ', '⁺'])
        || (name.ends_with('_') && rest.starts_with('{'))
        || rest.starts_with("^+")
        || ["_k", "_t"].iter().any(|ending| name.ends_with(ending))
}
