//! The resolved experiment as a file that can be run again.

use serde_json::{Map, Value as Json};

pub fn experiment(settings: &Json) -> String {
    let lines = |table: &Map<String, Json>, skipped: &[&str]| -> String {
        kind_first(table)
            .filter(|(key, _)| !skipped.contains(&key.as_str()))
            .map(|(key, value)| format!("{key} = {}\n", inline(value)))
            .collect()
    };
    let tables = ["network", "problem", "stop", "algorithm"];
    let mut text = settings.as_object().map_or(String::new(), |top| lines(top, &tables));
    for name in tables {
        let (heading, items) = match &settings[name] {
            Json::Array(items) => (format!("[[{name}]]"), &items[..]),
            table => (format!("[{name}]"), std::slice::from_ref(table)),
        };
        text.extend(
            items
                .iter()
                .filter_map(Json::as_object)
                .map(|table| format!("\n{heading}\n{}", lines(table, &[]))),
        );
    }
    text
}

fn kind_first(table: &Map<String, Json>) -> impl Iterator<Item = (&String, &Json)> {
    table.get_key_value("kind").into_iter().chain(table.iter().filter(|(key, _)| *key != "kind"))
}

fn inline(value: &Json) -> String {
    match value {
        Json::Array(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Json::Object(table) => format!(
            "{{ {} }}",
            kind_first(table)
                .map(|(key, value)| format!("{key} = {}", inline(value)))
                .collect::<Vec<_>>()
                .join(", ")
        ),
        // JSON's escapes are TOML's too, but JSON leaves some unprintable characters as they are.
        other => {
            let is_unprintable = |c: char| {
                c.is_control()
                    || matches!(c, '\u{a0}' | '\u{202f}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
            };
            other
                .to_string()
                .chars()
                .map(
                    |c| {
                        if is_unprintable(c) {
                            format!("\\u{:04x}", c as u32)
                        } else {
                            c.to_string()
                        }
                    },
                )
                .collect()
        }
    }
}
