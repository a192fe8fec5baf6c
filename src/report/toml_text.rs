//! The resolved experiment as a file that can be run again.

use std::fmt::{self, Write};

use serde_json::{Map, Value as Json};
use toml_writer::{ToTomlValue, TomlStringBuilder, TomlWrite};

/// These follow the top-level keys, each under a heading.
const TABLES: [&str; 4] = ["network", "problem", "stop", "algorithm"];

pub fn experiment(settings: &Json) -> String {
    let mut text = String::new();
    write_experiment(&mut text, settings).expect("a string takes any text");
    text
}

fn write_experiment(out: &mut String, settings: &Json) -> fmt::Result {
    write_lines(out, settings, &TABLES)?;
    for name in TABLES {
        let list = settings[name].as_array();
        for table in list.map_or(std::slice::from_ref(&settings[name]), Vec::as_slice) {
            out.newline()?;
            if list.is_some() {
                out.open_array_of_tables_header()?;
                out.key(name)?;
                out.close_array_of_tables_header()?;
            } else {
                out.open_table_header()?;
                out.key(name)?;
                out.close_table_header()?;
            }
            out.newline()?;
            write_lines(out, table, &[])?;
        }
    }
    Ok(())
}

fn write_lines(out: &mut String, table: &Json, skipped: &[&str]) -> fmt::Result {
    for (key, value) in table.as_object().into_iter().flat_map(kind_first) {
        if !skipped.contains(&key.as_str()) {
            write_pair(out, key, value)?;
            out.newline()?;
        }
    }
    Ok(())
}

fn kind_first(table: &Map<String, Json>) -> impl Iterator<Item = (&String, &Json)> {
    let others = table.iter().filter(|(key, _)| *key != "kind");
    table.get_key_value("kind").into_iter().chain(others)
}

fn write_pair(out: &mut String, key: &str, value: &Json) -> fmt::Result {
    out.key(key)?;
    out.write_str(" = ")?;
    write_value(out, value)
}

fn write_value(out: &mut String, value: &Json) -> fmt::Result {
    match value {
        Json::Array(items) => {
            out.open_array()?;
            for (position, item) in items.iter().enumerate() {
                out.write_str(if position == 0 { "" } else { ", " })?;
                write_value(out, item)?;
            }
            out.close_array()
        }
        Json::Object(table) => {
            out.open_inline_table()?;
            for (position, (key, value)) in kind_first(table).enumerate() {
                out.write_str(if position == 0 { " " } else { ", " })?;
                write_pair(out, key, value)?;
            }
            out.space()?;
            out.close_inline_table()
        }
        Json::String(text) => write_text(out, text),
        // The writer would spell 1e-100 with a hundred zeros.
        Json::Number(_) | Json::Bool(_) | Json::Null => write!(out, "{value}"),
    }
}

/// TOML allows some characters as they are that a page, or our decoding of files, would change.
fn write_text(out: &mut String, text: &str) -> fmt::Result {
    const FRAGILE: [char; 5] = ['\u{a0}', '\u{202f}', '\u{feff}', '\u{fffe}', '\u{ffff}'];
    for character in TomlStringBuilder::new(text).as_basic().to_toml_value().chars() {
        if character.is_control() || FRAGILE.contains(&character) {
            write!(out, "\\u{:04x}", u32::from(character))?;
        } else {
            out.push(character);
        }
    }
    Ok(())
}
