//! The name of a cell's folder. It follows from the cell's own values alone, so it stays when
//! values are added or reordered.

use gradtrack_base::phrase::{number, significant};
use gradtrack_input::config::without_absolute_paths;
use serde_json::Value as Json;
use xxhash_rust::xxh3::xxh3_64;

use super::words::last_part;

const LONGEST: usize = 100;

/// A text that is the same for all ways to write a value, such as `16`, `16.0` and `1.6e1`.
pub fn canonical_text(value: &Json) -> String {
    match value {
        Json::Number(numeral) => match numeral.as_u64().filter(|&whole| whole > 1 << 53) {
            Some(whole) => whole.to_string(),
            None => number(numeral.as_f64().unwrap_or_default()),
        },
        Json::Array(items) => {
            format!("[{}]", items.iter().map(canonical_text).collect::<Vec<_>>().join(","))
        }
        Json::Object(table) => {
            let entry = |(key, inner)| format!("{key:?}={}", canonical_text(inner));
            format!("{{{}}}", table.iter().map(entry).collect::<Vec<_>>().join(","))
        }
        other => other.to_string(),
    }
}

/// The folder name for a cell with these keys and values, such as `network.agents-16_seed-3`. A
/// hash of the values follows if the name alone would not identify them exactly, even on a file
/// system that ignores letter case.
pub fn folder_name(mut values: Vec<(&str, &Json)>) -> String {
    values.sort_by_key(|(key, _)| *key);
    let mut is_exact = true;
    let mut parts = Vec::new();
    for &(key, value) in &values {
        let (shown, is_whole_value) = brief(key, value);
        let part = format!("{key}-{shown}");
        is_exact &= is_whole_value && shown.chars().all(|c| is_safe(c) && c != '_');
        parts.push(part.chars().map(|c| if is_safe(c) { c } else { '-' }).collect::<String>());
    }
    let name = parts.join("_");
    // Windows drops a dot at the end of a name, so such a name gets the hash too.
    if is_exact && name.len() <= LONGEST && !name.ends_with('.') {
        return name;
    }
    let texts: Vec<_> = values.iter().map(|(key, value)| (key, canonical_text(value))).collect();
    let hash = xxh3_64(serde_json::json!(texts).to_string().as_bytes()) >> 24;
    format!("{}_{hash:010x}", name[..name.len().min(LONGEST)].replace("..", "--"))
}

fn is_safe(character: char) -> bool {
    matches!(character, 'a'..='z' | '0'..='9' | '.' | '-' | '_')
}

/// Returns a short text for a value, and whether that text identifies the value exactly.
fn brief(key: &str, value: &Json) -> (String, bool) {
    match without_absolute_paths(last_part(key), value.clone()) {
        Json::Number(numeral) => match canonical_text(value) {
            text if text.len() <= 10 || numeral.is_u64() => (text, true),
            _ => (significant(numeral.as_f64().unwrap_or_default(), 3), false),
        },
        Json::Bool(flag) => (flag.to_string(), true),
        Json::String(text) => {
            let lowered = text.to_lowercase();
            // Text that reads like a number or a flag must not get the same name as that number or
            // flag.
            let is_word = text.starts_with(char::is_alphabetic) && text.parse::<bool>().is_err();
            let is_whole = is_word && *value == *lowered && !text.contains("..");
            (lowered, is_whole)
        }
        other => (other["kind"].as_str().unwrap_or_default().to_lowercase(), false),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use serde_json::json;

    use super::*;

    #[test]
    fn plain_values_name_their_folder_in_any_order_and_spelling() {
        let name = folder_name(vec![("seed", &json!(3)), ("network.agents", &json!(16.0))]);
        assert_eq!(name, "network.agents-16_seed-3");
    }

    #[test]
    fn other_values_get_harmless_names_that_differ_in_more_than_case() {
        let long = "x".repeat(300);
        let values = json!([
            "a.csv", "A.csv", "a/csv", "a-csv", "a_csv", "../a.csv", "/one/a.csv", "/two/a.csv",
            "a.", "", "数据", "$(a) <b>", "1", 1, true, "true", 0.1234567890123, 0.1234567890124,
            [1, 2], [1, 3], {"kind": "ring"}, {"kind": "ring", "agents": 3}, long,
            format!("{long}y"),
        ]);
        let values = values.as_array().unwrap();
        let name = |value| folder_name(vec![("problem.file", value)]);
        let names: HashSet<String> = values.iter().map(name).collect();
        assert_eq!(names.len(), values.len());
        for name in names {
            assert!(name.chars().all(is_safe) && name.len() < 120, "{name}");
            assert!(
                !name.contains("..") && !name.contains("one") && !name.ends_with('.'),
                "{name}"
            );
        }
    }
}
