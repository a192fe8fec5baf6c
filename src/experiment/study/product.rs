//! The swept keys with their values. A cell is known by its position in their product.

use std::collections::{BTreeMap, HashMap};

use gradtrack_base::phrase::some_of;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::words::{in_words, short_name, with_name};

/// The most cells that a sentence names one by one.
pub const FEW_CELLS: usize = 3;

/// One swept key, with its values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Swept {
    /// The whole key, such as `network.agents`.
    pub key: String,
    pub values: Vec<Json>,
    /// The short name of the key in labels, such as `agents`.
    #[serde(skip)]
    pub name: String,
    /// A label for each value. No two are the same.
    #[serde(skip)]
    pub labels: Vec<String>,
}

impl Swept {
    pub fn new(key: String, values: Vec<Json>) -> Self {
        Self { key, values, name: String::new(), labels: Vec::new() }
    }

    /// Whether the key is the clock's, which changes the simulated time and nothing else.
    pub fn is_of_clock(&self) -> bool {
        self.key.split('.').next() == Some("clock")
    }

    /// The key's name with its value at index `choice`, such as `agents 16`.
    pub fn words(&self, choice: usize) -> String {
        self.with_key(choice, &self.labels[choice])
    }

    /// Puts the key's name before a `label` of that value, unless the user gave the value its name.
    pub fn with_key(&self, choice: usize, label: &str) -> String {
        let is_named = self.values[choice].get("label").is_some();
        if is_named { label.into() } else { with_name(&self.name, label) }
    }
}

/// The swept keys, in the order of the file. From cell to cell, the last key varies fastest. A
/// sweep with no key has one cell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<Swept>", into = "Vec<Swept>")]
pub struct Sweep {
    pub keys: Vec<Swept>,
}

impl From<Vec<Swept>> for Sweep {
    fn from(mut keys: Vec<Swept>) -> Self {
        let all: Vec<String> = keys.iter().map(|swept| swept.key.clone()).collect();
        let all: Vec<&str> = all.iter().map(String::as_str).collect();
        for swept in &mut keys {
            swept.name = short_name(&swept.key, &all).into();
            swept.labels = in_words(&swept.values.iter().collect::<Vec<_>>());
            let mut copies = HashMap::new();
            for label in &mut swept.labels {
                let copy = copies.entry(label.clone()).and_modify(|copy| *copy += 1).or_insert(1);
                label.extend((*copy > 1).then(|| format!(" #{copy}")));
            }
        }
        Self { keys }
    }
}

impl From<Sweep> for Vec<Swept> {
    fn from(sweep: Sweep) -> Self {
        sweep.keys
    }
}

impl Sweep {
    pub fn cells(&self) -> usize {
        self.keys.iter().fold(1, |cells, swept| cells.saturating_mul(swept.values.len()))
    }

    /// For each key, the index of the value that the cell has.
    pub fn choices(&self, cell: usize) -> Vec<usize> {
        let mut choices = vec![0; self.keys.len()];
        let mut rest = cell;
        for (choice, swept) in choices.iter_mut().zip(&self.keys).rev() {
            *choice = rest % swept.values.len();
            rest /= swept.values.len();
        }
        choices
    }

    fn chosen(&self, cell: usize) -> impl Iterator<Item = (&Swept, usize)> {
        self.keys.iter().zip(self.choices(cell))
    }

    pub fn values(&self, cell: usize) -> BTreeMap<String, Json> {
        self.chosen(cell).map(|(swept, at)| (swept.key.clone(), swept.values[at].clone())).collect()
    }

    /// The label of the cell's value of each key, without the key's name.
    pub fn labels(&self, cell: usize) -> Vec<String> {
        self.chosen(cell).map(|(swept, at)| swept.labels[at].clone()).collect()
    }

    /// The cell in words, such as `agents 16, heterogeneity 0.5`.
    pub fn words(&self, cell: usize) -> String {
        self.chosen(cell).map(|(swept, at)| swept.words(at)).collect::<Vec<_>>().join(", ")
    }

    /// Describes all of these cells in words if they are few, and otherwise only the first.
    pub fn some_cells(&self, cells: &[usize]) -> String {
        let words = |&cell: &usize| format!("({})", self.words(cell));
        match cells.len() {
            ..=FEW_CELLS => cells.iter().map(words).collect::<Vec<_>>().join(", "),
            _ => some_of(cells.iter().map(words), 1),
        }
    }

    /// The cell as error messages name it, such as `network.agents = 16`.
    pub fn place(&self, cell: usize) -> String {
        let pair = |(swept, at): (&Swept, usize)| format!("{} = {}", swept.key, swept.labels[at]);
        self.chosen(cell).map(pair).collect::<Vec<_>>().join(", ")
    }
}
