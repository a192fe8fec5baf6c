//! The distinct labels of a data set, and those that a user names.

use std::collections::HashMap;
use std::hash::Hash;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{counted, quoted, some_of};
use gradtrack_base::text::{plain_number, truth};
use gradtrack_input::config::{Range, Setting};
use gradtrack_input::data::Labels;
use gradtrack_input::table::same_name;

/// One distinct label, with the first row that has it and the number of rows that do.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    pub first_row: usize,
    pub rows: usize,
}

impl Class {
    pub fn title(&self) -> String {
        format!("{} ({})", quoted(&self.name), counted(self.rows, "row"))
    }
}

/// The classes of a data set, and the class of each row.
pub struct Classes {
    /// The classes in order: ascending if the labels are numbers, and alphabetical if they are
    /// words.
    pub all: Vec<Class>,
    /// The place in `all` of each row's label.
    pub of_rows: Vec<usize>,
}

impl Classes {
    pub fn of(labels: &Labels) -> Self {
        match labels {
            // Adding zero makes −0 and 0 one class.
            Labels::Numbers(values) => Self::tally(
                values.iter().map(|value| (value + 0.0).to_bits()),
                |&a, &b| f64::from_bits(a).total_cmp(&f64::from_bits(b)),
                |bits| f64::from_bits(bits).to_string(),
            ),
            Labels::Words(words) => Self::tally(
                words.iter(),
                |a, b| (a.to_lowercase(), a).cmp(&(b.to_lowercase(), b)),
                String::clone,
            ),
        }
    }

    fn tally<T: Copy + Eq + Hash>(
        labels: impl Iterator<Item = T> + Clone,
        order: impl Fn(&T, &T) -> std::cmp::Ordering,
        name: impl Fn(T) -> String,
    ) -> Self {
        let mut counts = HashMap::new();
        for (row, label) in labels.clone().enumerate() {
            let (_, rows) = counts.entry(label).or_insert((row, 0));
            *rows += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by(|(left, _), (right, _)| order(left, right));
        let places: HashMap<T, usize> = counts.iter().map(|&(label, _)| label).zip(0..).collect();
        let class = |(label, (first_row, rows))| Class { name: name(label), first_row, rows };
        Self {
            all: counts.into_iter().map(class).collect(),
            of_rows: labels.map(|label| places[&label]).collect(),
        }
    }

    pub fn listed(&self) -> String {
        some_of(self.all.iter().map(Class::title), 12)
    }

    /// The place in `all` of the class with exactly this name. Failing that, it is the place of the
    /// class whose name means the same, such as `1` for `1.0`, if there is only one.
    pub fn find(&self, name: &str) -> Option<usize> {
        // An array holds booleans as numbers, so `true` and `false` must match those.
        let number = plain_number(name).or(truth(name));
        let is_like = |label: &str| {
            same_name(label, name) || (number.is_some() && plain_number(label) == number)
        };
        let mut alike = (0..self.all.len()).filter(|&place| is_like(&self.all[place].name));
        let exact = self.all.iter().position(|class| class.name == name);
        exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
    }
}

/// A label as a setting gives it: a number, a word, or `true` or `false`.
pub fn label_in(setting: &Setting) -> Result<String> {
    if setting.is_text() {
        return setting.text();
    }
    setting
        .flag()
        .map(|flag| flag.to_string())
        .or_else(|_| Ok(setting.number(Range::Any)?.to_string()))
}
