//! Tells a column of categories from a column of numbers with a bad cell, or with units.

use std::collections::{BTreeMap, HashSet};

use gradtrack_base::phrase::quoted;
use gradtrack_base::text::{Source, any_number, is_missing, truth, unit_of};

/// A column with this many different numbers is taken for a measurement, so a word in it is a slip
/// and not a category.
const MANY_NUMBERS: usize = 20;
/// How many different words of a column are looked at.
const SAMPLE_WORDS: usize = 100;

/// The way to keep a column of numbers and words as categories.
pub const IF_CATEGORIES: &str = "put a letter before each number if they are categories";

/// What the cells of one column hold.
#[derive(Clone, Default)]
pub struct Census {
    number_cells: usize,
    word_cells: usize,
    /// The first distinct numbers.
    numbers: HashSet<String>,
    /// The first distinct words, each with the first line that has it.
    words: BTreeMap<String, usize>,
}

impl Census {
    pub fn count(&mut self, line: usize, cell: &str) {
        if any_number(cell).or_else(|| truth(cell)).is_some() {
            self.number_cells += 1;
            if self.numbers.len() < MANY_NUMBERS && !self.numbers.contains(cell) {
                self.numbers.insert(cell.to_owned());
            }
        } else if !is_missing(cell) {
            self.word_cells += 1;
            if self.words.len() < SAMPLE_WORDS && !self.words.contains_key(cell) {
                self.words.insert(cell.to_owned(), line);
            }
        }
    }

    /// The first cell that is no number, with its line.
    pub fn first_word(&self) -> Option<(&str, usize)> {
        self.words.iter().map(|(word, &line)| (word.as_str(), line)).min_by_key(|&(_, line)| line)
    }

    pub fn has_many_numbers(&self) -> bool {
        self.numbers.len() == MANY_NUMBERS
    }

    /// Whether the words are slips in a column of numbers: there is only one, or they are few among
    /// fractions, which seldom code categories. An open class such as `3+` is no slip among whole
    /// numbers, however rare it is.
    pub fn has_slips(&self) -> bool {
        let has_fractions = self.has_fractions();
        let is_open_class = |word: &String| {
            let bound = word.strip_prefix(['<', '>', '≤', '≥']).or(word.strip_suffix('+'));
            bound.is_some_and(|bound| bound.trim_start_matches(['=', ' ']).parse::<u32>().is_ok())
        };
        let is_lone = self.word_cells == 1 && self.number_cells >= 4;
        (is_lone && (has_fractions || !self.words.keys().all(is_open_class)))
            || (self.word_cells > 0 && has_fractions && self.number_cells >= 4 * self.word_cells)
    }

    fn has_fractions(&self) -> bool {
        let values = self.numbers.iter().filter_map(|cell| any_number(cell));
        values.filter(|value| value.fract() != 0.0).count() > 2
    }

    /// Why this column, which became categories, may have been meant as numbers.
    pub fn doubt(&self, source: &Source) -> Option<String> {
        let (word, line) = self.first_word()?;
        let cell = format!("{} on {}", quoted(word), source.place(line));
        if self.numbers.len() > self.words.len()
            || self.number_cells >= self.word_cells
            || self.has_fractions()
        {
            return Some(format!(
                "holds numbers, but words such as {cell} make categories of them all; \
                 correct those cells, or {IF_CATEGORIES}"
            ));
        }
        self.holds_quantities().then(|| {
            format!(
                "holds numbers with units, such as {cell}, and each became a category; remove the \
                 units to make it one feature, or put a letter before each if they are categories"
            )
        })
    }

    /// Whether most words are numbers with a unit. Ranks such as `1st` and `2nd` are not, and two
    /// values such as `36 months` and `60 months` lose nothing by being categories.
    fn holds_quantities(&self) -> bool {
        let units: Vec<&str> = self.words.keys().filter_map(|word| unit_of(word)).collect();
        let kinds = units.iter().collect::<HashSet<_>>().len();
        let are_ranks = units.iter().all(|unit| ["st", "nd", "rd", "th"].contains(unit));
        3 * units.len() >= 2 * self.words.len()
            && units.len() + self.numbers.len() > 2
            && 2 * kinds <= units.len() + 1
            && !are_ranks
    }
}
