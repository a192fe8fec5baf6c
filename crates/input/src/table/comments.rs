//! Accounts for comments and blank lines, which may be rows of data, or borders between sections.

use gradtrack_base::notices::Notices;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::Source;

use super::footer::is_totals;
use super::likeness::Rows;
use super::lines::{Kind, delimiter_of, lines_by_kind};

/// The words by which a comment says that it is only a remark. No word tells a heading from a
/// remark otherwise, so every other comment between rows is in doubt.
const REMARK_WORDS: [&str; 4] = ["note", "remark", "comment", "todo"];
/// The blank lines that part two sets of data, as gnuplot has it.
const PARTING_BLANKS: usize = 2;

type Comment<'a> = (usize, &'a str);

/// The lines of a table that were skipped as comments or as blank.
#[derive(Default)]
struct Skipped<'a> {
    comments: usize,
    /// The first comment that looks like a row.
    like_row: Option<Comment<'a>>,
    /// The first comment between rows that is neither a row nor a remark.
    border: Option<Comment<'a>>,
    /// The first row below blank lines that part it from the rows above.
    below_gap: Option<usize>,
}

impl<'a> Skipped<'a> {
    fn of(source: &'a Source, first_row: usize) -> Self {
        let mut skipped = Self::default();
        let mut rows = None;
        // A comment or a gap lies between rows only once another row has followed it.
        let (mut border, mut has_gap) = (None, false);
        let (mut previous, mut row_count, mut gaps) = (0, 0, 0);
        let mut is_below_header = false;
        for (line, text, kind) in lines_by_kind(source) {
            let blanks = line - std::mem::replace(&mut previous, line) - 1;
            has_gap |= row_count > 0 && blanks >= PARTING_BLANKS;
            match kind {
                Kind::Continuation => has_gap = false,
                Kind::Row if line < first_row => is_below_header = true,
                // A row of totals is often set apart, and starts no section.
                Kind::Row if (has_gap || border.is_some()) && is_totals(text) => {}
                Kind::Row => {
                    row_count += 1;
                    skipped.border = skipped.border.or(border.take());
                    if std::mem::take(&mut has_gap) {
                        gaps += 1;
                        skipped.below_gap.get_or_insert(line);
                    }
                }
                Kind::Comment => {
                    skipped.comments += 1;
                    let rows = rows.get_or_insert_with(|| Rows::of(source, first_row));
                    let is_like_row = match row_count {
                        0 => rows.could_start_with(text, is_below_header),
                        _ => rows.could_go_on_with(text),
                    };
                    if is_like_row && !is_remark(text, 1) {
                        skipped.like_row.get_or_insert((line, text));
                    } else if row_count > 0 && !is_remark(text, 2) {
                        border.get_or_insert((line, text));
                    }
                }
            }
        }
        // Blank lines below every row are only wide spacing.
        if gaps > 1 && gaps + 1 == row_count {
            skipped.below_gap = None;
        }
        skipped
    }
}

/// Whether a comment calls itself a remark within its first `leading` words.
fn is_remark(comment: &str, leading: usize) -> bool {
    let words = comment.split(|letter: char| !letter.is_alphanumeric());
    let mut opening = words.filter(|word| !word.is_empty()).take(leading);
    opening.any(|word| REMARK_WORDS.iter().any(|known| word.eq_ignore_ascii_case(known)))
}

/// Says how many lines are comments, and which are the first of them.
pub fn note_comments(source: &Source, notices: &mut Notices) {
    let lines = || lines_by_kind(source).filter(|&(_, _, kind)| kind == Kind::Comment);
    if let comments @ 1.. = lines().count() {
        let places = some_of(lines().map(|(line, ..)| source.line_in_file(line).to_string()), 5);
        let comments = counted(comments, "comment line");
        source.note(notices, format!("{comments} starting with # or %: line {places}"));
    }
}

/// Notes the comments, and warns of the first that looks like a row, and of the first place where
/// the rows may be parted into sections. Only lines from `first_row` on count as rows.
pub fn account_for_comments(source: &Source, first_row: usize, notices: &mut Notices) {
    let Skipped { comments, like_row, border, below_gap } = Skipped::of(source, first_row);
    if comments > 0 {
        note_comments(source, notices);
    }
    if let Some((line, text)) = like_row {
        let start = match delimiter_of(text) {
            ' ' => text,
            delimiter => text.split(delimiter).next().unwrap_or(text),
        };
        let warning = format!(
            "line {} starts with {}, and was skipped as a comment, but it looks like a row; if it \
             is one, remove the sign or put that name in double quotes, and if not, remove the \
             line or start it with `# note`",
            source.line_in_file(line),
            quoted(start)
        );
        source.warn(notices, warning);
    }
    if let Some((line, text)) = border {
        let warning = format!(
            "line {} ({}) was skipped as a comment, and the rows above and below it were read as \
             one table; if it starts a section, keep one in a file, and if not, remove such lines \
             or start them with `# note`",
            source.line_in_file(line),
            quoted(text)
        );
        source.warn(notices, warning);
    } else if let Some(line) = below_gap {
        let warning = format!(
            "the blank lines above line {} may start a section, but the rows above and below them \
             were read as one table; keep one section in a file, or leave at most one blank line",
            source.line_in_file(line)
        );
        source.warn(notices, warning);
    }
}
