//! Expands the lists in an `[[algorithm]]` table into one table for each combination.

use std::rc::Rc;

use serde_json::Value as Json;

use super::setting::Setting;
use super::tree::{Content, Node};
use crate::error::Result;
use crate::phrase::{count, number};

pub const MAX_RUNS: usize = 1000;

/// One combination, and the swept values in it as they go into its label.
pub type Variant = (Rc<Node>, Vec<String>);

/// The last list in the file varies fastest.
pub fn expand(setting: &Setting, key: &str) -> Result<Vec<Variant>> {
    let (line, content) = (setting.node.line, setting.node.content.borrow().clone());
    let mut variants = Vec::new();
    match content {
        // The values of `per-agent` are the one list that is no sweep.
        Content::List(items) if key != "values" && key != "label" => {
            if items.is_empty() {
                return Err(setting.refuse("a sweep needs at least one"));
            }
            for item in setting.list()? {
                if item.is_list() {
                    return Err(item.refuse("a sweep holds single values; for one value an agent, write `{ kind = \"per-agent\", values = [...] }`"));
                }
                for (node, _) in expand(&item, key)? {
                    let shown = (items.len() > 1 || item.is_table()) && key != "kind";
                    let words = shown.then(|| format!("{key} {}", describe(&node.to_json())));
                    variants.push((node, words.into_iter().collect()));
                }
                check_count(setting, variants.len())?;
            }
        }
        Content::Table(entries) => {
            let mut partial = vec![(Vec::new(), Vec::new())];
            for (key, child) in entries.iter().filter_map(|(key, _)| Some((key, setting.get(key)?)))
            {
                let choices = expand(&child, key)?;
                check_count(setting, partial.len() * choices.len())?;
                let combine = |(entries, words): (Vec<_>, Vec<String>)| {
                    choices.iter().map(move |(node, more)| {
                        (
                            [&entries[..], &[(key.clone(), node.clone())]].concat(),
                            [&words[..], more].concat(),
                        )
                    })
                };
                partial = partial.into_iter().flat_map(combine).collect();
            }
            variants.extend(
                partial
                    .into_iter()
                    .map(|(entries, words)| (Node::new(line, Content::Table(entries)), words)),
            );
        }
        _ => variants.push((setting.node.clone(), Vec::new())),
    }
    Ok(variants)
}

pub fn check_count(setting: &Setting, runs: usize) -> Result<()> {
    if runs > MAX_RUNS {
        return Err(setting.error(format!("the sweeps make more than the limit of {} runs; shorten the lists, or split the experiment", count(MAX_RUNS as f64))));
    }
    Ok(())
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
