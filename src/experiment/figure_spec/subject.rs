//! The subject of a figure: the settings of each cell and run that it can show. An experiment
//! without a `[sweep]` is one cell.

use std::collections::HashSet;

use serde_json::Value as Json;

use super::keys::{Key, remove_at, value_at};
use super::methods::Methods;
use super::wording::{Phrase, with_spaced_keys};
use crate::experiment::study::{Sweep, in_words, short_name, with_name};
use crate::results::algorithm_tables;

pub struct Subject<'a> {
    pub sweep: &'a Sweep,
    /// For each cell, its position in the sweep and its filled-in experiment.
    pub cells: Vec<(usize, &'a Json)>,
    pub methods: Methods<'a>,
    pub keys: Vec<Key>,
}

impl<'a> Subject<'a> {
    pub fn new(sweep: &'a Sweep, cells: Vec<(usize, &'a Json)>) -> Self {
        let tables = cells.first().map_or(&[][..], |(_, settings)| algorithm_tables(settings));
        let methods = Methods::of(tables);
        Self { keys: Key::all(sweep, tables, &methods), sweep, cells, methods }
    }

    pub fn key(&self, typed: &str) -> Option<&Key> {
        Key::find(&self.keys, typed)
    }

    /// The name of a key as an axis shows it.
    pub fn name_of<'k>(&self, key: &'k Key) -> &'k str {
        match key {
            Key::OfCell(path) => short_name(path, &Vec::from_iter(self.keys.iter().map(Key::path))),
            Key::OfRun(path) => path.strip_suffix(".kind").unwrap_or(path),
            Key::Method => "method",
        }
    }

    /// The keys of runs that have no swept keys within them. For a decaying step, `step` stands for
    /// `step.initial`.
    pub fn run_leaves(&self) -> Vec<&Key> {
        let of_runs = || self.keys.iter().filter(|key| matches!(key, Key::OfRun(_)));
        let holds_others = |key: &Key| {
            let mut inner = of_runs().filter_map(|inner| inner.below(key.path()));
            let has_initial = || of_runs().any(|other| other.path() == "step.initial");
            inner.next().is_some() && !(key.path() == "step" && has_initial())
        };
        of_runs().filter(|key| key.path() != "step.initial" && !holds_others(key)).collect()
    }

    /// The value of `key` for one run in one cell, if it has one. `cell` is an index into `cells`,
    /// and `run` is a position in the experiment.
    pub fn value(&self, key: &Key, cell: usize, run: usize) -> Option<&'a Json> {
        let (position, settings) = self.cells[cell];
        match key {
            Key::OfCell(path) => {
                match self.sweep.keys.iter().position(|swept| swept.key == *path) {
                    Some(at) => Some(&self.sweep.keys[at].values[self.sweep.choices(position)[at]]),
                    None => value_at(settings, path),
                }
            }
            Key::OfRun(_) | Key::Method => {
                value_at(algorithm_tables(settings).get(run)?, key.path())
            }
        }
    }

    /// The key's value in words for each pair of a cell and a run, where it has one.
    pub fn labels(&self, key: &Key, pairs: &[(usize, usize)]) -> Vec<Option<String>> {
        if *key == Key::Method {
            let name = |run: usize| self.methods.all[self.methods.of_run[run]].name.clone();
            return pairs.iter().map(|&(_, run)| Some(name(run))).collect();
        }
        if let Some(at) = self.sweep.keys.iter().position(|swept| swept.key == key.path()) {
            let choice = |cell: usize| {
                let (position, _) = self.cells[cell];
                self.sweep.choices(position)[at]
            };
            let label = |cell| self.sweep.keys[at].labels[choice(cell)].clone();
            return pairs.iter().map(|&(cell, _)| Some(label(cell))).collect();
        }
        let values: Vec<_> = pairs.iter().map(|&(cell, run)| self.value(key, cell, run)).collect();
        let mut labels = in_words(&Vec::from_iter(values.iter().copied().flatten())).into_iter();
        values.iter().map(|value| value.and_then(|_| labels.next())).collect()
    }

    /// Words a key with the `label` of one of its values, such as `condition number 100`, `l1 = 0`,
    /// `no gossip` or `top-k`. A table that has a `label` of its own is called just that.
    pub fn phrase(&self, key: &Key, label: &str) -> Phrase {
        let name = self.name_of(key).replace('_', " ");
        let swept = self.sweep.keys.iter().filter(|swept| swept.key == key.path());
        let of_runs = (0..self.methods.labels.len()).filter_map(|run| self.value(key, 0, run));
        let mut values = swept.flat_map(|swept| &swept.values).chain(of_runs);
        let words = match label {
            _ if matches!(key.path(), "kind" | "compression.kind") => label.into(),
            _ if values.any(|value| value["label"] == label) => label.into(),
            "true" => name,
            "false" => format!("no {name}"),
            _ if name.ends_with(|last: char| last.is_ascii_digit()) => format!("{name} = {label}"),
            _ => with_name(&name, label),
        };
        Phrase { words, value: label.into() }
    }

    /// A run's `setting`, which is its label or what [`rest_of_runs`](Self::rest_of_runs) leaves of
    /// that, as a legend prints it.
    pub fn in_legend(&self, run: usize, setting: &str) -> String {
        let mut text = self.methods.shown_as(setting).to_owned();
        let table =
            self.cells.first().and_then(|(_, settings)| algorithm_tables(settings).get(run));
        text = with_spaced_keys(&text, &self.methods.all[self.methods.of_run[run]].name);
        for (key, inner) in table.and_then(Json::as_object).into_iter().flatten() {
            let Some(label) = inner["label"].as_str() else { continue };
            text = text.replace(&format!("{} {label}", key.replace('_', " ")), label);
        }
        text
    }

    /// For each cell, what tells it from the others once the keys that are `used` are set aside.
    pub fn rest_of_cells(&self, used: &[&Key]) -> Vec<Vec<Phrase>> {
        let mut words = vec![Vec::new(); self.cells.len()];
        for (at, swept) in self.sweep.keys.iter().enumerate() {
            let mut values = swept.values.clone();
            let inner: Vec<&str> = used.iter().filter_map(|key| key.below(&swept.key)).collect();
            let used_values =
                |value| Vec::from_iter(inner.iter().map(|path| value_at(value, path)));
            let told: HashSet<_> = swept.values.iter().map(used_values).collect();
            // If the keys in use already tell all the values apart, the rest of each value adds
            // nothing.
            if !inner.is_empty() && told.len() == values.len() {
                continue;
            }
            for value in &mut values {
                inner.iter().for_each(|path| remove_at(value, path));
            }
            let is_used = used.iter().any(|key| key.path() == swept.key);
            if is_used || (!inner.is_empty() && values.iter().all(|value| *value == values[0])) {
                continue;
            }
            let labels = match inner.is_empty() {
                true => swept.labels.clone(),
                false => in_words(&Vec::from_iter(&values)),
            };
            for (cell_words, (position, _)) in words.iter_mut().zip(&self.cells) {
                let choice = self.sweep.choices(*position)[at];
                let value = labels[choice].clone();
                let phrase = Phrase { words: swept.with_key(choice, &value), value };
                cell_words.extend((labels.len() > 1).then_some(phrase));
            }
        }
        words
    }

    /// For each run, its label without the values of the keys that are `used`.
    pub fn rest_of_runs(&self, used: &[&Key]) -> Vec<String> {
        let mut labels: Vec<String> =
            self.methods.labels.iter().map(|&label| label.into()).collect();
        let used: Vec<_> = used.iter().filter(|key| matches!(key, Key::OfRun(_))).collect();
        let Some((_, settings)) = self.cells.first().filter(|_| !used.is_empty()) else {
            return labels;
        };
        let rest = |&run: &usize| {
            let mut table = algorithm_tables(settings)[run].clone();
            for key in &used {
                let decays = key.path() == "step" && table["step"].get("initial").is_some();
                remove_at(&mut table, if decays { "step.initial" } else { key.path() });
            }
            remove_at(&mut table, "label");
            table
        };
        for method in &self.methods.all {
            let tables: Vec<Json> = method.runs.iter().map(rest).collect();
            let are_alike = tables.iter().all(|table| *table == tables[0]);
            for (&run, words) in method.runs.iter().zip(in_words(&Vec::from_iter(&tables))) {
                let name = &method.name;
                labels[run] = if are_alike { name.clone() } else { format!("{name} ({words})") };
            }
        }
        labels
    }
}
