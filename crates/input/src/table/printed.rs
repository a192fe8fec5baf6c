//! Tables as programs print them: in brackets, or in blocks of columns.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::text::{Source, plain_number};

use super::checks::check_row_sizes;

/// How many lines are looked at to decide the form.
const SAMPLE_LINES: usize = 50;

/// What the lines of a printed table stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Rows in brackets, or a matrix in blocks of columns.
    Rows,
    /// `(row, column) value`, as SciPy and MATLAB print a sparse matrix.
    Entries,
    /// Rows whose cells include tuples, such as a node called `(0, 1)`.
    Tuples,
}

/// A table that a program printed, rewritten as delimited text.
pub struct Printed {
    /// The rewritten text, with one row on each line and tabs between its cells.
    pub source: Source,
    pub form: Form,
}

/// A row's line in the file, and its cells.
type Cells<'a> = (usize, Vec<&'a str>);

impl Printed {
    /// Rewrites a printed table, or gives `None` if the source is plain delimited text.
    pub fn of(source: &Source) -> Result<Option<Self>> {
        check_row_sizes(source, &[']', ')', ';'])?;
        let (rows, form) = if let Some(rows) = join_blocks(source)? {
            (rows, Form::Rows)
        } else if is_mostly(source, |line| line.starts_with('(') && line.contains(',')) {
            read_tuples(source)?
        } else if let Some(start) = start_of_literal(source) {
            (with_tabs(read_literal(source, start)?), Form::Rows)
        } else if is_mostly(source, is_row_of_a_script) {
            let rows = content(source).map(|(line, text)| (line, split(text).collect()));
            (with_tabs(rows), Form::Rows)
        } else {
            return Ok(None);
        };
        Ok(Some(Self { source: source.with_lines(rows), form }))
    }
}

fn content(source: &Source) -> impl Iterator<Item = (usize, &str)> {
    source.lines().filter(|(_, text)| !text.starts_with(['#', '%']))
}

fn is_mostly(source: &Source, holds: impl Fn(&str) -> bool) -> bool {
    let sample = || content(source).take(SAMPLE_LINES);
    2 * sample().filter(|(_, text)| holds(text)).count() > sample().count()
}

/// Whether a line is like `0 1 0;`, a row copied from between the brackets of a matrix in a script.
fn is_row_of_a_script(line: &str) -> bool {
    line.strip_suffix(';').is_some_and(|row| {
        split(row).count() > 1 && !row.contains(';') && split(row).all(is_number)
    })
}

fn is_number(cell: &str) -> bool {
    plain_number(cell).is_some()
}

fn with_tabs<'a>(rows: impl IntoIterator<Item = Cells<'a>>) -> Vec<(usize, String)> {
    let join = |cells: Vec<&str>| cells.into_iter().map(bare).collect::<Vec<_>>().join("\t");
    rows.into_iter().map(|(line, cells)| (line, join(cells))).collect()
}

/// A cell without its quotes, and without the type that NumPy prints around a number, as in
/// `np.float64(0.5)`.
fn bare(cell: &str) -> String {
    let typed = cell.strip_prefix("np.").and_then(|rest| rest.strip_suffix(')')?.split_once('('));
    let cell = typed.map_or(cell, |(_, value)| value).trim_matches(['\'', '"']);
    let spacing = if cell.starts_with('(') { "" } else { " " };
    cell.split_whitespace().collect::<Vec<_>>().join(spacing)
}

fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, ',' | ';')
}

/// The length of the item that `text` starts with, or `None` if a bracket is never closed. An item
/// ends at the first separator outside brackets and quotes.
fn item_length(text: &str) -> Option<usize> {
    let (mut depth, mut quote, mut previous) = (0usize, None, ' ');
    for (place, letter) in text.char_indices() {
        match letter {
            _ if quote.is_some() => quote = quote.filter(|&open| open != letter),
            // A quote opens a string only where a value can start. After a letter or a closing
            // bracket, it is an apostrophe or a transpose.
            '\'' | '"' if is_separator(previous) || "([{:".contains(previous) => {
                quote = Some(letter);
            }
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && is_separator(letter) => return Some(place),
            _ => {}
        }
        previous = letter;
    }
    (depth == 0).then_some(text.len())
}

/// The items of `text`, each with its offset.
fn items(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut place = 0;
    std::iter::from_fn(move || {
        let start = place + text[place..].find(|letter| !is_separator(letter))?;
        place = item_length(&text[start..]).map_or(text.len(), |length| start + length);
        Some((start, &text[start..place]))
    })
}

fn split(text: &str) -> impl Iterator<Item = &str> {
    items(text).map(|(_, item)| item)
}

fn inside(item: &str) -> Option<&str> {
    item.strip_prefix(['[', '('])?.strip_suffix([']', ')'])
}

fn left_out(source: &Source, line: usize) -> Error {
    let cause = "the program that printed this left values out here; save them in full, as with \
                 `numpy.savetxt` or `scipy.sparse.save_npz`";
    source.error_at(line, cause)
}

/// Reads rows that start with a round bracket. Each is one tuple, an entry of a sparse matrix, or
/// several tuples.
fn read_tuples(source: &Source) -> Result<(Vec<(usize, String)>, Form)> {
    let rows: Vec<Cells> =
        content(source).map(|(line, text)| (line, split(text).collect())).collect();
    if let Some((line, _)) = rows.iter().find(|(_, cells)| cells[..] == [":", ":"]) {
        return Err(left_out(source, *line));
    }
    let opened = || {
        rows.iter().filter_map(|(line, cells)| Some((*line, inside(cells.first()?)?, &cells[1..])))
    };
    let titles = rows
        .iter()
        .take_while(|(_, cells)| cells.first().is_none_or(|first| inside(first).is_none()));
    let are_all_opened = titles.count() + opened().count() == rows.len();
    let is_entry = |(_, place, rest): (usize, &str, &[&str])| {
        let has_value = matches!(rest, [value] if inside(value).is_none());
        has_value && split(place).filter(|index| is_number(&bare(index))).count() == 2
    };
    let form = match are_all_opened {
        true if opened().all(|(_, _, rest)| rest.is_empty()) => Form::Rows,
        true if opened().all(is_entry) => Form::Entries,
        _ => return Ok((with_tabs(rows), Form::Tuples)),
    };
    let flat = opened()
        .map(|(line, first, rest)| (line, split(first).chain(rest.iter().copied()).collect()));
    Ok((with_tabs(flat), form))
}

/// The offset of the `[` in a text that starts like `[`, `A = [` or `W = np.array([`.
fn start_of_literal(source: &Source) -> Option<usize> {
    let (line, text) = content(source).take(3).find(|(_, text)| text.contains('['))?;
    let (before, after) = text.split_once('[')?;
    let is_opening = before.is_empty() || before.trim_end().ends_with(['=', '(']);
    let is_code = before.chars().all(|letter| letter.is_alphanumeric() || " _.=(".contains(letter));
    // In `[m],[kg]` or `[1,] 0 1`, the brackets are only part of a table.
    let goes_on = split(&text[before.len()..]).nth(1).is_some() && before.is_empty();
    let starts_with_word = after.starts_with(char::is_alphabetic)
        && !["inf", "nan", "true", "false"]
            .iter()
            .any(|word| after.to_lowercase().starts_with(word));
    let above: usize = source.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
    let start = above + source.text[above..].find('[')?;
    (is_opening && is_code && !goes_on && !starts_with_word).then_some(start)
}

/// Reads the rows of a list of lists, of one list on each line, or of MATLAB's `[a b; c d]`.
fn read_literal(source: &Source, start: usize) -> Result<Vec<Cells<'_>>> {
    let text = &source.text[start..];
    let line_at = |offset: usize| source.line_of(start + offset);
    let Some(length) = item_length(text) else {
        let cause = "this `[` is never closed; the file is cut short, so copy it again";
        return Err(source.error_at(line_at(0), cause));
    };
    let close = text[..length].rfind(']').unwrap_or(length);
    let (body, after) = (&text[1..close], &text[close..]);
    let lists = match after.find('[') {
        None if split(body).any(|item| inside(item).is_some()) => items(body),
        None if after.starts_with("]'") || after.starts_with("].") => {
            let cause = "the matrix is changed after its closing bracket; save the result instead";
            return Err(source.error_at(line_at(close), cause));
        }
        None => return Ok(matlab_rows(body, line_at(0))),
        Some(_) if split(text).all(|item| inside(item).is_some()) && !body.contains('[') => {
            items(text)
        }
        Some(other) => {
            let cause = "a second table starts here; keep one in a file";
            return Err(source.error_at(line_at(close + other), cause));
        }
    };
    let read = |(offset, list)| {
        let line = line_at(offset + 1);
        let cells: Vec<&str> = split(inside(list).unwrap_or(list)).collect();
        if cells.contains(&"...") { Err(left_out(source, line)) } else { Ok((line, cells)) }
    };
    lists.map(read).collect()
}

/// Splits the inside of a MATLAB matrix into rows. A row ends at a semicolon, or at the end of a
/// line unless `...` continues it.
fn matlab_rows(body: &str, first_line: usize) -> Vec<Cells<'_>> {
    let mut rows: Vec<Cells> = Vec::new();
    let mut goes_on = false;
    for (line, text) in (first_line..).zip(body.split('\n')) {
        let code = text.split(['%', '#']).next().unwrap_or_default();
        let (code, is_continued) =
            code.split_once("...").map_or((code, false), |(code, _)| (code, true));
        for part in code.split(';') {
            match rows.last_mut().filter(|_| std::mem::take(&mut goes_on)) {
                Some((_, cells)) => cells.extend(split(part)),
                None => rows.push((line, split(part).collect())),
            }
        }
        goes_on = is_continued;
    }
    rows
}

/// Joins the blocks of a wide matrix that MATLAB, Octave or R printed a few columns at a time, and
/// applies the common factor that MATLAB may print above the values. Gives `None` if the text has
/// neither blocks nor a factor.
fn join_blocks(source: &Source) -> Result<Option<Vec<(usize, String)>>> {
    let is_heading = |text: &str| {
        let mut words = text.trim_end_matches(':').split_whitespace();
        let is_range = matches!(words.next(), Some("Columns" | "Column"))
            && words.clone().count() <= 3
            && words.all(|word| is_number(word) || matches!(word, "through" | "and"));
        is_range || text.starts_with("[,")
    };
    let factor_in = |text: &str| plain_number(text.strip_suffix('*')?.trim());
    let opening = || content(source).take(5);
    let Some((first, _)) =
        opening().find(|(_, text)| is_heading(text) || factor_in(text).is_some())
    else {
        return Ok(None);
    };
    let factor = opening().find_map(|(_, text)| factor_in(text));
    let scaled = |cell: &str| match factor.zip(plain_number(cell)) {
        Some((factor, value)) => format!("{:.12e}", factor * value),
        None => cell.to_owned(),
    };
    let mut rows: Vec<(usize, String)> = Vec::new();
    let (mut place, mut is_first_block) = (0, true);
    let mut lines = content(source)
        .filter(|&(line, text)| line >= first && factor_in(text).is_none())
        .peekable();
    while let Some((line, text)) = lines.next() {
        if is_heading(text) {
            (place, is_first_block) = (0, rows.is_empty());
            continue;
        }
        if is_first_block {
            rows.push((line, String::new()));
        }
        let is_last = lines.peek().is_none_or(|(_, next)| is_heading(next));
        if is_last != (place + 1 == rows.len()) && !is_first_block {
            let cause = "this block of columns has other rows than the first; copy all of it again";
            return Err(source.error_at(line, cause));
        }
        for cell in text.split_whitespace().filter(|cell| !cell.ends_with(",]")) {
            let (_, row) = &mut rows[place];
            row.extend([if row.is_empty() { "" } else { "\t" }, &scaled(cell)]);
        }
        place += 1;
    }
    Ok(Some(rows))
}
