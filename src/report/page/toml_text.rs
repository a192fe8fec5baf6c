//! Writes the resolved experiment as a TOML file that can be run again.

use std::fmt::{self, Write};

use serde_json::{Map, Value as Json};
use toml_writer::{ToTomlValue, TomlStringBuilder, TomlWrite};

use crate::experiment::study::Swept;

/// The tables that follow the top-level keys, each under its own header.
const TABLES: [&str; 8] =
    ["network", "problem", "stop", "clock", "method", "algorithm", "figure", "table"];

const RULE_TEXTS: [&str; 2] = ["start", "update"];

pub fn experiment(settings: &Json, sweep: &[Swept]) -> String {
    let mut text = String::new();
    let written =
        write_experiment(&mut text, settings).and_then(|()| write_sweep(&mut text, sweep));
    written.expect("a string takes any text");
    text
}

fn write_sweep(out: &mut String, sweep: &[Swept]) -> fmt::Result {
    out.write_str(if sweep.is_empty() { "" } else { "\n[sweep]\n" })?;
    for swept in sweep {
        // A dotted key is written in quotes, so it can stand beside a sweep of the whole table that
        // it lies in.
        write_pair(out, &swept.key, &swept.values.clone().into())?;
        out.newline()?;
    }
    Ok(())
}

fn write_experiment(out: &mut String, settings: &Json) -> fmt::Result {
    write_lines(out, settings, &TABLES)?;
    for name in TABLES.into_iter().filter(|name| settings.get(name).is_some()) {
        if name == "method" {
            write_methods(out, &settings[name])?;
            continue;
        }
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

fn write_methods(out: &mut String, methods: &Json) -> fmt::Result {
    for (name, table) in methods.as_object().into_iter().flatten() {
        out.write_str("\n[method.")?;
        write_key(out, name)?;
        out.write_str("]\n")?;
        write_lines(out, table, &RULE_TEXTS)?;
        for (key, text) in RULE_TEXTS.iter().filter_map(|key| Some((key, table[key].as_str()?))) {
            // A rule is written on several lines as it was given, unless that would need escapes.
            let is_safe = |character: char| {
                character == '\n'
                    || !(is_fragile(character) || character == '"' || character == '\\')
            };
            if text.contains('\n') && text.chars().all(is_safe) {
                writeln!(out, "{key} = \"\"\"\n{text}\"\"\"")?;
            } else {
                write_pair(out, key, &table[key])?;
                out.newline()?;
            }
        }
    }
    Ok(())
}

fn write_key(out: &mut String, key: &str) -> fmt::Result {
    if key.contains(is_fragile) { write_text(out, key) } else { out.key(key) }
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
    write_key(out, key)?;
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
        // The TOML writer would spell 1e-100 with a hundred zeros, so JSON's spelling is used.
        Json::Number(_) | Json::Bool(_) | Json::Null => write!(out, "{value}"),
    }
}

/// Whether a character must be escaped. TOML allows some characters unescaped that an HTML page, or
/// our decoding of files, would change.
fn is_fragile(character: char) -> bool {
    const FRAGILE: [char; 5] = ['\u{a0}', '\u{202f}', '\u{feff}', '\u{fffe}', '\u{ffff}'];
    character.is_control() || FRAGILE.contains(&character)
}

fn write_text(out: &mut String, text: &str) -> fmt::Result {
    for character in TomlStringBuilder::new(text).as_basic().to_toml_value().chars() {
        if is_fragile(character) {
            write!(out, "\\u{:04x}", u32::from(character))?;
        } else {
            out.push(character);
        }
    }
    Ok(())
}
