//! Swept keys and values as they appear in labels.

use std::collections::HashSet;

use gradtrack_base::phrase::{in_brief, shortened, told_apart, with_enough_digits};
use serde_json::{Map, Value as Json};

const LONGEST: usize = 60;

/// The last part of a dotted key, such as `agents` in `network.agents`.
pub fn last_part(key: &str) -> &str {
    key.rsplit('.').next().unwrap_or(key)
}

/// The name of a key in labels. It is the key's last part, or the whole key if one of the `others`
/// ends in the same part. A key that ends in `.kind` takes the name of its table.
pub fn short_name<'k>(key: &'k str, others: &[&str]) -> &'k str {
    let ends_alike = |other: &&str| *other != key && last_part(other) == last_part(key);
    match key.strip_suffix(".kind") {
        Some(table) => last_part(table),
        None if others.iter().any(ends_alike) => key,
        None => last_part(key),
    }
}

/// Puts a key's name before the label of its value, as in `agents 16`. A network or a problem, such
/// as `ring`, speaks for itself and gets no name.
pub fn with_name(name: &str, label: &str) -> String {
    match name {
        "network" | "problem" => label.into(),
        _ => format!("{name} {label}"),
    }
}

/// A label for each of the values of one key. Equal values may get the same one. A table that has a
/// `label` gets that.
pub fn in_words(values: &[&Json]) -> Vec<String> {
    let floats: Option<Vec<f64>> = values.iter().map(|value| value.as_f64()).collect();
    if let Some(floats) = floats.filter(|_| !values.iter().all(|value| value.is_u64())) {
        return told_apart(&floats);
    }
    let first = values.first().and_then(|first| first.as_object()).into_iter().flatten();
    let common =
        first.filter(|(key, entry)| values.iter().all(|value| value.get(key) == Some(entry)));
    let common: Vec<&str> = common.map(|(key, _)| key.as_str()).collect();
    let is_common = |key: &str| common.contains(&key);
    let kinds: HashSet<&str> = values.iter().filter_map(|value| value["kind"].as_str()).collect();
    let label = |value: &Json, digits: usize| match (value["label"].as_str(), value.as_object()) {
        (Some(own), _) => own.to_owned(),
        // A table is labelled only by the keys that tell it from the others.
        (None, Some(table)) if kinds.len() == values.len() => {
            shortened(&table_in_words(table, digits, |key| key == "kind"), LONGEST)
        }
        (None, Some(table)) if table.keys().any(|key| !is_common(key)) => {
            shortened(&table_in_words(table, digits, |key| !is_common(key)), LONGEST)
        }
        (None, _) => shortened(&value_in_words(value, digits), LONGEST),
    };
    with_enough_digits(|digits| values.iter().map(|value| label(value, digits)).collect())
}

fn value_in_words(value: &Json, digits: usize) -> String {
    match value {
        Json::String(text) => text.trim().into(),
        Json::Number(number) if number.is_f64() => {
            in_brief(number.as_f64().unwrap_or_default(), digits)
        }
        Json::Array(items) => {
            let items = items.iter().take(LONGEST).map(|item| value_in_words(item, digits));
            format!("[{}]", items.collect::<Vec<_>>().join(", "))
        }
        Json::Object(table) => value["label"]
            .as_str()
            .map_or_else(|| table_in_words(table, digits, |_| true), Into::into),
        other => other.to_string(),
    }
}

fn table_in_words(
    table: &Map<String, Json>,
    digits: usize,
    is_shown: impl Fn(&str) -> bool,
) -> String {
    let kind =
        table.get("kind").filter(|_| is_shown("kind")).map(|kind| value_in_words(kind, digits));
    let others = table.iter().filter(|(key, _)| *key != "kind" && is_shown(key));
    let others = others.map(|(key, value)| format!("{key} {}", value_in_words(value, digits)));
    kind.into_iter().chain(others).collect::<Vec<_>>().join(" ")
}
