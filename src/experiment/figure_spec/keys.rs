//! The keys that an experiment sweeps.

use gradtrack_input::config::canonical;
use serde_json::Value as Json;

use super::methods::Methods;
use crate::experiment::study::Sweep;

#[derive(Clone, Debug, PartialEq)]
pub enum Key {
    /// A key of `[sweep]`, or a key within the tables that `[sweep]` lists as values.
    OfCell(String),
    /// A key of `[[algorithm]]`, such as `batch.ratio`.
    OfRun(String),
    /// The key `kind`, which gives each method a place of its own in the figure.
    Method,
}

impl Key {
    pub fn path(&self) -> &str {
        match self {
            Self::OfCell(path) | Self::OfRun(path) => path,
            Self::Method => "kind",
        }
    }

    /// The rest of the key's path below `outer`, if the key lies within that table.
    pub fn below(&self, outer: &str) -> Option<&str> {
        self.path().strip_prefix(outer)?.strip_prefix('.')
    }

    /// All the keys that a figure can name: those that vary between cells, then those that vary
    /// between a method's runs, and last `kind`.
    pub fn all(sweep: &Sweep, tables: &[Json], methods: &Methods) -> Vec<Self> {
        let mut paths = Vec::new();
        for swept in &sweep.keys {
            paths.push(swept.key.clone());
            add_varying(&format!("{}.", swept.key), &Vec::from_iter(&swept.values), &mut paths);
        }
        let mut keys: Vec<Self> =
            std::mem::take(&mut paths).into_iter().map(Self::OfCell).collect();
        for method in &methods.all {
            let of_kind = tables.iter().filter(|table| table["kind"] == method.kind);
            add_varying("", &of_kind.collect::<Vec<_>>(), &mut paths);
        }
        paths.retain(|path| path != "kind");
        keys.extend(paths.into_iter().map(Self::OfRun));
        keys.push(Self::Method);
        keys
    }

    /// Finds a key by its whole path, or by the end of its path if no other key ends in the same
    /// way.
    pub fn find<'k>(keys: &'k [Self], typed: &str) -> Option<&'k Self> {
        let typed = canonical(typed);
        let typed = typed.strip_prefix("algorithm.").unwrap_or(&typed);
        let ending = format!(".{typed}");
        let mut by_ending = keys.iter().filter(|key| canonical(key.path()).ends_with(&ending));
        let by_path = keys.iter().find(|key| canonical(key.path()) == typed);
        by_path.or_else(|| by_ending.next().filter(|_| by_ending.next().is_none()))
    }
}

/// Adds the keys, at any depth, in which the tables that have them differ.
fn add_varying(prefix: &str, tables: &[&Json], paths: &mut Vec<String>) {
    let mut keys: Vec<&String> = Vec::new();
    for key in tables.iter().filter_map(|table| table.as_object()).flat_map(|table| table.keys()) {
        keys.extend(Some(key).filter(|key| !keys.contains(key)));
    }
    for key in keys.into_iter().filter(|key| *key != "label") {
        let values: Vec<&Json> = tables.iter().filter_map(|table| table.get(key)).collect();
        let path = format!("{prefix}{key}");
        if values.iter().any(|value| *value != values[0]) {
            paths.extend(Some(path.clone()).filter(|path| !paths.contains(path)));
            add_varying(&format!("{path}."), &values, paths);
        }
    }
}

/// The value at a dotted path.
pub fn value_at<'j>(table: &'j Json, path: &str) -> Option<&'j Json> {
    path.split('.').try_fold(table, |inner, part| inner.get(part))
}

/// Takes the value at a dotted path out of the table.
pub fn remove_at(table: &mut Json, path: &str) {
    match (path.split_once('.'), table.as_object_mut()) {
        (Some((first, rest)), Some(entries)) => {
            entries.get_mut(first).into_iter().for_each(|inner| remove_at(inner, rest));
        }
        (None, Some(entries)) => drop(entries.remove(path)),
        (_, None) => {}
    }
}
