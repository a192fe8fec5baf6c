//! A last row that sums up the others.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::Source;

use super::columns::same_name;

/// The number of the last line with letters or digits, if that line is a row of totals.
pub fn totals_line(source: &Source) -> Option<usize> {
    let filled = source.lines().filter(|(_, text)| text.contains(char::is_alphanumeric));
    let (line, text) = filled.last()?;
    is_totals(text).then_some(line)
}

/// Warns if rows above the skipped row of totals start as it does, since it may then be data, or
/// they may be subtotals.
pub fn warn_of_like_totals(source: &Source, totals_line: usize, notices: &mut Notices) {
    // The first line is left out, since a header may call its first column `Total`.
    let mut above = source.lines().skip(1).take_while(|&(line, _)| line < totals_line);
    let starts_with_letter =
        |text: &str| text.trim_start_matches('"').starts_with(char::is_alphabetic);
    let has_digits = |text: &str| text.contains(|letter: char| letter.is_ascii_digit());
    if let Some((line, text)) =
        above.find(|(_, text)| starts_with_letter(text) && is_totals(text) && has_digits(text))
    {
        let warning = format!(
            "line {totals_line} was skipped as a row of totals, but line {line} ({}) was not; \
             remove all totals, or rename those rows if they are data",
            quoted(first_word(text))
        );
        source.warn(notices, warning);
    }
}

/// Warns of a last row that is named like a statistic of the others.
pub fn warn_of_summary(source: &Source, notices: &mut Notices) {
    const NAMES: [&str; 7] = ["mean", "average", "median", "std", "sd", "min", "max"];
    let is_summary = |text: &str| NAMES.iter().any(|name| same_name(first_word(text), name));
    let is_only_at_end = || !source.lines().take(3).any(|(_, text)| is_summary(text));
    if let Some((line, text)) =
        source.lines().last().filter(|&(_, text)| is_summary(text) && is_only_at_end())
    {
        let warning = "was read as data; if it only sums up other rows, remove it";
        source.warn(notices, format!("line {line} ({}) {warning}", quoted(first_word(text))));
    }
}

pub fn is_totals(line: &str) -> bool {
    ["total", "totals", "grand total", "sum"].iter().any(|word| same_name(first_word(line), word))
}

/// A line's first cell up to its last letter, such as `Total` in `Total 12 7`.
fn first_word(line: &str) -> &str {
    let first = line.trim_start_matches('"').split(['"', ':', ',', ';', '|', '\t']).next();
    first.unwrap_or_default().trim_end_matches(|letter: char| !letter.is_alphabetic())
}
