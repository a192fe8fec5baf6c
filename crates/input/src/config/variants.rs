//! Expands the lists and grids in an `[[algorithm]]` table into one table for each combination.

use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, number, plain, told_apart};
use serde_json::Value as Json;

use super::grid::{grid_points, is_grid};
use super::setting::Setting;
use super::tree::{Content, Node};

const MAX_RUNS: usize = 1000;

/// One combination of the swept values, and the words that describe them in the run's label.
pub type Variant = (Rc<Node>, Vec<String>);

/// Every combination of the lists and grids in `setting`, which stands under `key`. The last list
/// in the file varies fastest. `whole` lists the keys that take whole numbers, such as `batch.cap`.
pub fn expand(setting: &Setting, key: &str, whole: &[&str]) -> Result<Vec<Variant>> {
    let content = setting.node.content.borrow().clone();
    match content {
        // A list is a sweep, unless it is a `label` or the `values` of a `per-agent` table.
        Content::List(_) if !is_per_agent(setting, key) && key != "label" => {
            expand_list(setting, key, whole)
        }
        Content::Table(_) if !key.is_empty() && is_grid(setting) => {
            expand_grid(setting, key, whole)
        }
        Content::Table(entries) => expand_table(setting, key, &entries, whole),
        _ => Ok(vec![(setting.node.clone(), Vec::new())]),
    }
}

fn expand_grid(grid: &Setting, key: &str, whole: &[&str]) -> Result<Vec<Variant>> {
    let parts = grid.name.split('.').skip(1).filter_map(|part| part.split('[').next());
    let path = parts.collect::<Vec<_>>().join(".");
    let points = grid_points(grid, whole.contains(&path.as_str()))?;
    check_count(grid, points.len())?;
    let values: Vec<f64> = points.iter().filter_map(|point| point.to_json().as_f64()).collect();
    let words = told_apart(&values).into_iter().map(|value| vec![format!("{key} {value}")]);
    Ok(points.into_iter().zip(words).collect())
}

/// Whether a setting is the `values` of a `per-agent` table. The key alone does not tell, since a
/// method's own parameter may be called `values` too.
fn is_per_agent(setting: &Setting, key: &str) -> bool {
    key == "values" && setting.name != "algorithm.values"
}

fn expand_list(setting: &Setting, key: &str, whole: &[&str]) -> Result<Vec<Variant>> {
    let items = setting.list()?;
    if items.is_empty() {
        return Err(setting.refuse("a sweep needs at least one"));
    }
    let (mut variants, mut labels) = (Vec::new(), Vec::new());
    for item in &items {
        if item.is_list() {
            return Err(item.refuse(
                "a sweep holds single values; for one value an agent, write `{ kind = \
                 \"per-agent\", values = [...] }`",
            ));
        }
        let is_shown = (items.len() > 1 || item.is_table()) && !key.is_empty();
        let mut expanded = expand(item, key, whole)?;
        let label = item.optional("label", |label| label.own_name(labels.iter()))?;
        if label.is_some() && expanded.len() > 1 {
            return Err(item.or("label", "").refuse(
                "its table sweeps several values; write a table for each, or leave the label out",
            ));
        }
        labels.extend(label.clone());
        for (node, words) in expanded.iter_mut().filter(|_| !is_grid(item)) {
            let value = match node.to_json() {
                _ if let Some(label) = &label => plain(label),
                Json::String(text) if is_formula(key, &text) => plain(text.trim()),
                value => describe(&value),
            };
            *words = Vec::from_iter(is_shown.then(|| format!("{key} {value}")));
        }
        variants.extend(expanded);
        check_count(setting, variants.len())?;
    }
    Ok(variants)
}

/// Every combination of one choice for each key of a table.
fn expand_table(
    setting: &Setting,
    name: &str,
    entries: &[(String, Rc<Node>)],
    whole: &[&str],
) -> Result<Vec<Variant>> {
    let mut tables = vec![(Vec::new(), Vec::new())];
    for (key, _) in entries {
        let Some(child) = setting.get(key) else { continue };
        // In a label, a kind follows its table's name, as in `compression top-k`. The method's own
        // kind gets no such name, since it starts the label anyway.
        let choices = expand(&child, if key == "kind" { name } else { key }, whole)?;
        check_count(setting, tables.len() * choices.len())?;
        let mut longer = Vec::new();
        for (entries, words) in &tables {
            for (node, more_words) in &choices {
                let entries = [&entries[..], &[(key.clone(), node.clone())]].concat();
                longer.push((entries, [&words[..], more_words].concat()));
            }
        }
        tables = longer;
    }
    let table = |entries| Node::new(setting.node.line, Content::Table(entries));
    Ok(tables.into_iter().map(|(entries, words)| (table(entries), words)).collect())
}

pub fn check_count(setting: &Setting, runs: usize) -> Result<()> {
    if runs > MAX_RUNS {
        return Err(setting.error(format!(
            "the sweeps make more than the limit of {} runs; shorten the lists, or split the \
             experiment",
            count(MAX_RUNS as f64)
        )));
    }
    Ok(())
}

/// Whether a text is a formula, whose letter case matters, rather than the name of a choice.
fn is_formula(key: &str, text: &str) -> bool {
    key != "compression" && !text.trim().eq_ignore_ascii_case("exact")
}

fn describe(value: &Json) -> String {
    match value {
        Json::Number(value) => number(value.as_f64().unwrap_or_default()),
        Json::String(text) => text.to_lowercase(),
        Json::Object(entries) => {
            let rest =
                entries.iter().filter(|(key, _)| !["kind", "values"].contains(&key.as_str()));
            let words = entries
                .get("kind")
                .map(describe)
                .into_iter()
                .chain(rest.map(|(key, value)| format!("{key} {}", describe(value))));
            words.collect::<Vec<_>>().join(" ")
        }
        other => other.to_string(),
    }
}
