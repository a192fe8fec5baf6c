//! Comments that may be more than remarks: rows of data, or the borders between sections.

use std::collections::HashSet;

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{Source, any_number};

use super::row::SPREADSHEET_ERRORS;

/// The words that head a part of a file.
const SECTION_WORDS: &str = "train training test testing validation valid val holdout fold set \
                             dataset class label labels node nodes vertices edge edges links arcs \
                             graph network layer snapshot section part block";
/// The most words in a heading. A longer comment is a remark, whichever words it holds.
const HEADING_WORDS: usize = 4;
/// The most comments whose first words are kept, which bounds the memory.
const MOST_FIRST_WORDS: usize = 10_000;

fn is_comment(text: &str) -> bool {
    // A spreadsheet's errors, such as `#N/A` and `#REF!`, start a row with a bad cell.
    text.starts_with(['#', '%']) && !SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The character between the cells of a row, or a space if there is none.
fn delimiter_of(row: &str) -> char {
    ['\t', ';', '|', ','].into_iter().find(|&delimiter| row.contains(delimiter)).unwrap_or(' ')
}

/// How a row is laid out, so that a comment can be compared with it.
struct Pattern {
    delimiter: char,
    /// Whether each cell holds a number.
    numbers: Vec<bool>,
}

impl Pattern {
    fn of(row: &str) -> Self {
        let delimiter = delimiter_of(row);
        Self { delimiter, numbers: numbers_in(row, delimiter) }
    }

    /// Whether a comment has as many cells as the row, with numbers where that has them.
    fn fits(&self, comment: &str) -> bool {
        let found = numbers_in(comment.trim_start_matches(['#', '%']), self.delimiter);
        // The first cell may be a name such as `#3` or `#rust`.
        if comment.chars().nth(1).is_some_and(char::is_alphanumeric) {
            return found.len() == self.numbers.len()
                && (self.delimiter != ' ' || found[1..] == self.numbers[1..]);
        }
        found == self.numbers && found.contains(&true)
    }
}

fn numbers_in(text: &str, delimiter: char) -> Vec<bool> {
    let cells = text.split(delimiter).map(str::trim);
    // A cell of LIBSVM is two numbers with a colon between them.
    let is_number = |cell: &str| cell.split(':').all(|part| any_number(part).is_some());
    cells.filter(|cell| delimiter != ' ' || !cell.is_empty()).map(is_number).collect()
}

/// Whether a quoted cell is still open at the end of this line, so that the next line is part of
/// it. `was_open` says the same of the line before.
fn leaves_quote_open(text: &str, was_open: bool) -> bool {
    let is_odd = text.matches('"').count() % 2 == 1;
    let opens_cell = || {
        text.match_indices('"')
            .any(|(place, _)| place == 0 || text[..place].ends_with([',', ';', '\t', '|']))
    };
    if was_open { !is_odd } else { is_odd && opens_cell() }
}

/// Warns of the first comment that looks like a row, and of the first that seems to part the rows
/// into sections. Only lines from `first_row` on count as rows.
pub fn warn_of_comments(source: &Source, first_row: usize, notices: &mut Notices) {
    // Most files have comments only at the top, and then their rows need not be gone through.
    let Some(last_sign) = source.text.rfind('#').max(source.text.rfind('%')) else { return };
    let commented = &source.text[..last_sign];
    let last_line = 1 + commented.bytes().filter(|&byte| byte == b'\n').count();
    // Headings tend to start alike, as `# Day 1` and `# Day 2` do.
    let mut first_words = HashSet::new();
    let (mut like_row, mut heading, mut border) = (None, None, None);
    let (mut last_row, mut previous_line, mut comment_above) = (None, 0, None);
    let mut pattern = None;
    let (has_quotes, mut is_in_quotes) = (commented.contains('"'), false);
    for (line, text) in source.lines() {
        let follows_gap = line > std::mem::replace(&mut previous_line, line) + 1;
        if is_in_quotes {
            is_in_quotes = leaves_quote_open(text, true);
            continue;
        }
        if !is_comment(text) {
            is_in_quotes = has_quotes && leaves_quote_open(text, false);
            if line >= first_row {
                // Above the first row, a comment may as well hold names or sizes.
                let is_numbered =
                    |text: &str| text[1..].starts_with(|next: char| next.is_numeric());
                let above = comment_above.take().filter(|&(_, above)| is_numbered(above));
                like_row = like_row.or(above.filter(|&(_, above)| Pattern::of(text).fits(above)));
                border = border.or(heading.take());
                (last_row, pattern) = (Some(text), None);
                if line > last_line {
                    break;
                }
            }
            continue;
        }
        let first_word = words_of(text).next().map(str::to_lowercase);
        let is_repeated = first_words.len() < MOST_FIRST_WORDS && !first_words.insert(first_word);
        match last_row {
            None => comment_above = Some((line, text)),
            Some(row) if pattern.get_or_insert_with(|| Pattern::of(row)).fits(text) => {
                like_row = like_row.or(Some((line, text)))
            }
            Some(_) if follows_gap || is_repeated || is_heading(text) => {
                heading = heading.or(Some((line, text)));
            }
            Some(_) => {}
        }
        if like_row.is_some() && border.is_some() {
            break;
        }
    }
    if let Some((line, text)) = like_row {
        let warning = format!(
            "line {} starts with {}, and was skipped as a comment, but it looks like a row; if it \
             is one, remove the sign or put that name in double quotes, and if not, remove the \
             line",
            source.line_in_file(line),
            quoted(text.split(delimiter_of(text)).next().unwrap_or(text))
        );
        source.warn(notices, warning);
    }
    if let Some((line, text)) = border {
        let warning = format!(
            "line {} ({}) was skipped as a comment, but seems to start a section, and all sections \
             were read as one table; keep one in a file, or remove such lines if the rows belong \
             together",
            source.line_in_file(line),
            quoted(text)
        );
        source.warn(notices, warning);
    }
}

/// Whether a comment is a bare sign or rule, is like `name: test`, or is a short title of a part.
fn is_heading(text: &str) -> bool {
    let words: Vec<String> =
        words_of(text).take(HEADING_WORDS + 1).map(str::to_lowercase).collect();
    let names_a_part = |word: &String| {
        let stem = word.trim_end_matches(char::is_numeric);
        stem.is_empty() || SECTION_WORDS.split(' ').any(|known| known == stem)
    };
    let is_marked = text.contains([':', '=', '[']) || text.contains("--");
    words.is_empty()
        || (words.len() <= HEADING_WORDS && (is_marked || words.iter().any(names_a_part)))
}
