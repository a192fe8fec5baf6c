//! `gradtrack list`, and the rules and templates that `show` and `init` print.

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::{quoted, suggestion};
use gradtrack_engine::method::{Definition, built_in, needs_in_words, text_of};
use gradtrack_engine::metric::METRICS;
use gradtrack_input::arrays::ARRAY_FORMATS;
use gradtrack_input::config::canonical;
use gradtrack_input::data::DATA_FORMATS;
use gradtrack_input::graph::GRAPH_FORMATS;
use gradtrack_model::network::{NETWORK_KINDS, SEQUENCE_KINDS, WEIGHT_RULES};
use gradtrack_model::problem::PROBLEM_KINDS;

use crate::experiment::plan::templates::TEMPLATES;
use crate::report::tables::Table;

pub fn list() -> String {
    let legend = "Algorithms (`gradtrack show NAME` prints a method's rule)";
    let methods: String = built_in().iter().map(|definition| describe(definition)).collect();
    let graphs = NETWORK_KINDS.iter().map(|kind| (kind.name, kind.keys, kind.about));
    let sequences = SEQUENCE_KINDS.iter().map(|kind| (kind.name, kind.keys, kind.about));
    let networks =
        graphs.chain(sequences).map(|(name, keys, about)| row(name, &[&keys.join(", "), about]));
    let graph_formats = GRAPH_FORMATS.iter().map(|format| row(format.name, &[format.about]));
    let problems = PROBLEM_KINDS.iter().map(|kind| row(kind.name, &[kind.about]));
    let data_formats = DATA_FORMATS.iter().map(|format| row(format.name, &[format.about]));
    let array_formats = ARRAY_FORMATS.iter().map(|format| row(format.name, &[format.about]));
    let metrics = METRICS.iter().map(|metric| row(metric.name, &[metric.about]));
    let templates = TEMPLATES.iter().map(|(name, about, _)| row(name, &[about]));
    let sections = [
        format!("{legend}\n{methods}"),
        Table::new(&["Networks", "keys", ""], networks).to_text(),
        Table::new(&["Network formats", ""], graph_formats).to_text(),
        format!("Weights\n  {}\n", WEIGHT_RULES.map(|(name, _)| name).join(", ")),
        Table::new(&["Problems", ""], problems).to_text(),
        Table::new(&["Data formats", ""], data_formats).to_text(),
        Table::new(&["Arrays, for data and networks", ""], array_formats).to_text(),
        Table::new(&["Metrics", ""], metrics).to_text(),
        Table::new(&["Templates", ""], templates).to_text(),
    ];
    sections.join("\n")
}

fn row(name: &str, cells: &[&str]) -> Vec<String> {
    let mut row = vec![format!("  {name}")];
    row.extend(cells.iter().map(ToString::to_string));
    row
}

fn describe(definition: &Definition) -> String {
    let source = definition.source.as_deref().unwrap_or_default();
    let mut text = format!("  {}: {} ({source})\n", definition.name, definition.label());
    text.extend(definition.notes.about.lines().map(|line| format!("      {line}\n")));
    text += &format!("      needs  {}\n", needs_in_words(definition));
    match definition.own_keys()[..] {
        [] => text,
        ref keys => format!("{text}      keys   {}\n", keys.join(", ")),
    }
}

pub fn show(name: &str) -> Result<&'static str> {
    let names = built_in().iter().map(|method| method.name.as_str());
    text_of(&canonical(name)).ok_or_else(|| unknown("built-in method", name, names.collect()))
}

pub fn template_named(name: &str) -> Result<&'static str> {
    let names = TEMPLATES.iter().map(|&(known, _, _)| known);
    let found = TEMPLATES.iter().find(|(known, _, _)| known.eq_ignore_ascii_case(name));
    let (_, _, text) = found.ok_or_else(|| unknown("template", name, names.collect()))?;
    Ok(text)
}

fn unknown(what: &str, name: &str, names: Vec<&str>) -> Error {
    let guess = suggestion(name, names.iter().copied());
    let all = names.join(", ");
    Error::Input(format!("there is no {what} {}{guess}All: {all}", quoted(name)))
}
