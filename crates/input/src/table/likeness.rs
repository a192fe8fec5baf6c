//! Whether a comment is a row that was commented out, or one whose first cell starts with `#`.

use std::cell::OnceCell;
use std::collections::HashSet;

use gradtrack_base::text::{Source, any_number, is_missing};

use super::columns::is_likely_label_name;
use super::lines::{COMMENT_SIGNS, Kind, cells_of, delimiter_of, lines_by_kind};

/// How much of a table a comment is compared with.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
/// The most different nodes that are counted, which bounds the memory.
const MOST_NODES: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Content {
    Number,
    Missing,
    Word,
}

fn content_of(cell: &str) -> Content {
    // A cell of LIBSVM is two numbers with a colon between them.
    if cell.split(':').all(|part| part == "qid" || any_number(part).is_some()) {
        Content::Number
    } else if is_missing(cell) {
        Content::Missing
    } else {
        Content::Word
    }
}

/// What the rows of a table look like.
pub struct Rows<'a> {
    source: &'a Source,
    first_row: usize,
    delimiter: char,
    /// What each cell holds, for each kind of row among the first ones.
    patterns: HashSet<Vec<Content>>,
    words: HashSet<&'a str>,
    /// Whether the rows hold `index:value` pairs, and so may have any length.
    has_pairs: bool,
    starts_with_fraction: bool,
    sizes: OnceCell<Sizes>,
}

/// The numbers by which a comment above a table may give its size.
struct Sizes {
    /// The number of rows, and half of it, since edges may be listed in both directions.
    lengths: [f64; 2],
    /// The numbers of columns and of nodes, in the ways that those are counted.
    others: Vec<f64>,
}

fn rows_from(source: &Source, first_row: usize) -> impl Iterator<Item = &str> {
    let rows = lines_by_kind(source).filter(move |&(line, ..)| line >= first_row);
    rows.filter(|&(_, _, kind)| kind == Kind::Row).map(|(_, text, _)| text)
}

impl<'a> Rows<'a> {
    pub fn of(source: &'a Source, first_row: usize) -> Self {
        let mut bytes = 0;
        let has_room = |row: &&str| {
            let before = bytes;
            bytes += row.len();
            before < SAMPLE_BYTES
        };
        let sample: Vec<&str> =
            rows_from(source, first_row).take(SAMPLE_ROWS).take_while(has_room).collect();
        let first = sample.first().copied().unwrap_or_default();
        let delimiter = delimiter_of(first.split(" # ").next().unwrap_or(first));
        let rows: Vec<Vec<&str>> = sample.iter().map(|row| cells_of(row, delimiter)).collect();
        let cells = || rows.iter().flatten().copied();
        let is_fraction = |cell: &&str| any_number(cell).is_some_and(|value| value.fract() != 0.0);
        Self {
            source,
            first_row,
            delimiter,
            patterns: rows.iter().map(|row| contents_of(row)).collect(),
            words: cells().filter(|cell| content_of(cell) == Content::Word).collect(),
            has_pairs: cells().any(is_pair),
            starts_with_fraction: rows.iter().filter_map(|row| row.first()).any(is_fraction),
            sizes: OnceCell::new(),
        }
    }

    /// Whether a comment above the first row looks like a row. Names and sizes are usual there, so
    /// it takes more to look like one.
    pub fn could_start_with(&self, comment: &str, is_below_header: bool) -> bool {
        let is_name = |cell: &&str| is_likely_label_name(cell) && !self.words.contains(cell);
        let is_no_heading = |cells: &Vec<&str>| {
            !cells.iter().any(is_name)
                && !self.numbers_the_columns(cells)
                && !self.gives_sizes(cells)
        };
        let cells = self.cells_in(comment);
        (self.fits(comment, &cells, is_below_header) && is_no_heading(&cells))
            || self.rows_before_a_reason(comment, &cells).any(|row| is_no_heading(&row))
    }

    /// Whether a comment below the first row looks like a row. Bare numbers do at any width, since
    /// the rows of a test set may lack their label.
    pub fn could_go_on_with(&self, comment: &str) -> bool {
        let cells = self.cells_in(comment);
        let names_a_node = cells.iter().any(|cell| self.words.contains(cell));
        self.fits(comment, &cells, self.delimiter != ' ' || names_a_node)
            || (cells.len() > 1 && cells.iter().all(|cell| content_of(cell) == Content::Number))
            || self.rows_before_a_reason(comment, &cells).any(|row| !self.gives_sizes(&row))
    }

    /// The ways to read the `cells` of a comment as a row with words after it, as in `0 5 broken`.
    fn rows_before_a_reason<'c>(
        &self,
        comment: &str,
        cells: &[&'c str],
    ) -> impl Iterator<Item = Vec<&'c str>> {
        let is_word = |cell: &str| content_of(cell) == Content::Word;
        let widths: HashSet<usize> = match self.has_pairs {
            true => cells.iter().position(|cell| is_word(cell)).into_iter().collect(),
            false => self.patterns.iter().map(Vec::len).collect(),
        };
        // One number and some words are how most prose about a table starts.
        widths.into_iter().filter(|&width| width > 1).filter_map(move |width| {
            let (row, rest) = cells.split_at_checked(width)?;
            let mut words = row[width - 1].split_whitespace();
            let last = words.next()?.trim_end_matches([',', ';', ':']);
            let has_reason = words.chain(rest.iter().copied()).any(is_word);
            let row = [&row[..width - 1], &[last]].concat();
            (has_reason && self.fits(comment, &row, false)).then_some(row)
        })
    }

    fn cells_in<'c>(&self, comment: &'c str) -> Vec<&'c str> {
        let text = comment.trim_start_matches(COMMENT_SIGNS).trim();
        // Rows with tabs and rows with spaces are often mixed.
        let is_spaced = [' ', '\t'].contains(&self.delimiter);
        let other = if text.contains('\t') { '\t' } else { ' ' };
        cells_of(text, if is_spaced { other } else { self.delimiter })
    }

    /// Whether the `cells` of a `comment` are laid out as some row's are. Prose has words and
    /// numbers too, so its words must come up in the rows, unless it is mostly numbers. Less will
    /// do where a row `is_expected`.
    fn fits(&self, comment: &str, cells: &[&str], is_expected: bool) -> bool {
        let found = contents_of(cells);
        if self.has_pairs && cells.iter().any(|cell| is_pair(cell)) {
            return found.iter().all(|&content| content == Content::Number) && cells.len() > 1;
        }
        // The sign may belong to a name such as `#3` or `#rust`.
        let is_tag = comment.chars().nth(1).is_some_and(char::is_alphanumeric);
        let is_delimited = self.delimiter != ' ' && comment.contains(self.delimiter);
        // But a word and a gap before numbers are a key with its value, as in `#nodes 10`.
        let may_be_any_name = is_tag
            && ((is_delimited && self.delimiter != '\t')
                || found.first() == Some(&Content::Number));
        let agrees = |(column, (&one, &other)): (usize, (&Content, &Content))| {
            one == other
                || [one, other].contains(&Content::Missing)
                || (may_be_any_name && column == 0)
        };
        let is_like = |pattern: &Vec<Content>| {
            pattern.len() == found.len() && pattern.iter().zip(&found).enumerate().all(agrees)
        };
        if !self.patterns.iter().any(is_like) {
            return false;
        }
        let count = |wanted| found.iter().filter(|&&content| content == wanted).count();
        let (numbers, words) = (count(Content::Number), count(Content::Word));
        let known = cells.iter().filter(|cell| self.words.contains(*cell)).count();
        numbers > words
            || (numbers > 0 && (is_tag || is_expected))
            || (known > 0 && (known == words || is_tag || is_delimited || is_expected))
    }

    /// Whether the cells are `0 1 2 …` or `1 2 3 …`, and could hardly be an edge.
    fn numbers_the_columns(&self, cells: &[&str]) -> bool {
        let counts_from =
            |from: usize| cells.iter().zip(from..).all(|(cell, index)| *cell == index.to_string());
        (cells.len() >= 4 || self.starts_with_fraction) && (counts_from(0) || counts_from(1))
    }

    /// Whether the cells give the number of rows, and otherwise only those of columns or of nodes.
    fn gives_sizes(&self, cells: &[&str]) -> bool {
        let whole = |cell: &&str| cell.parse::<u32>().ok().map(f64::from);
        let Some(stated) = cells.iter().map(whole).collect::<Option<Vec<f64>>>() else {
            return false;
        };
        let Sizes { lengths, others } = self.sizes.get_or_init(|| self.measure());
        let is_size = |size: &f64| lengths.contains(size) || others.contains(size);
        stated.iter().any(|size| lengths.contains(size)) && stated.iter().all(is_size)
    }

    fn measure(&self) -> Sizes {
        let (mut length, mut width, mut largest) = (0.0, 0.0_f64, [0.0_f64; 2]);
        let mut nodes = HashSet::new();
        for row in rows_from(self.source, self.first_row) {
            let cells = self.cells_in(row);
            (length, width) = (length + 1.0, width.max(cells.len() as f64));
            for (largest, cell) in largest.iter_mut().zip(cells) {
                *largest = largest.max(any_number(cell).unwrap_or(0.0));
                if nodes.len() < MOST_NODES {
                    nodes.insert(cell);
                }
            }
        }
        let [from, to] = largest;
        let others = vec![width, width - 1.0, nodes.len() as f64, from, to, from.max(to) + 1.0];
        Sizes { lengths: [length, length / 2.0], others }
    }
}

fn contents_of(cells: &[&str]) -> Vec<Content> {
    cells.iter().map(|cell| content_of(cell)).collect()
}

fn is_pair(cell: &str) -> bool {
    cell.contains(':') && content_of(cell) == Content::Number
}
