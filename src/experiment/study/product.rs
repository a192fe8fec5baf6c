//! The swept keys with their values. A cell is known by its position in their product.

use std::collections::{BTreeMap, HashMap};

use gradtrack_base::phrase::some_of;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::words::{in_words, short_name, with_name};

pub const FEW_CELLS: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Swept {
    /// Such as `network.agents`.
    pub key: String,
    pub values: Vec<Json>,
    /// Such as `agents`.
    #[serde(skip)]
    pub name: String,
    /// For each value, and all different.
    #[serde(skip)]
    pub labels: Vec<String>,
}

impl Swept {
    pub fn new(key: String, values: Vec<Json>) -> Self {
        Self { key, values, name: String::new(), labels: Vec::new() }
    }

    /// Such as `agents 16`.
    pub fn words(&self, choice: usize) -> String {
        with_name(&self.name, &self.labels[choice])
    }
}

/// In the order of the file, where the last key varies fastest. With no key it has one cell.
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

    /// Which value of each key the cell has.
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

    /// Its value of each key, without the key.
    pub fn labels(&self, cell: usize) -> Vec<String> {
        self.chosen(cell).map(|(swept, at)| swept.labels[at].clone()).collect()
    }

    /// Such as `agents 16, heterogeneity 0.5`.
    pub fn words(&self, cell: usize) -> String {
        self.chosen(cell).map(|(swept, at)| swept.words(at)).collect::<Vec<_>>().join(", ")
    }

    /// All in words if they are few, and otherwise the first.
    pub fn some_cells(&self, cells: &[usize]) -> String {
        let words = |&cell: &usize| format!("({})", self.words(cell));
        match cells.len() {
            ..=FEW_CELLS => cells.iter().map(words).collect::<Vec<_>>().join(", "),
            _ => some_of(cells.iter().map(words), 1),
        }
    }

    /// Such as `network.agents = 16`, for messages.
    pub fn place(&self, cell: usize) -> String {
        let pair = |(swept, at): (&Swept, usize)| format!("{} = {}", swept.key, swept.labels[at]);
        self.chosen(cell).map(pair).collect::<Vec<_>>().join(", ")
    }
}
