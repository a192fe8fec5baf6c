//! Reading `[sweep]`, and putting a cell's values into the experiment.

use std::collections::HashSet;
use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, quoted, suggestion};
use gradtrack_input::config::{
    Content, Frozen, Node, SWEEPABLE, Setting, grid_points, is_grid, without_absolute_paths,
};
use serde_json::Value as Json;

use super::folder_name::{canonical_text, folder_name};
use super::product::{Sweep, Swept};
use super::words::last_part;

const MAX_CELLS: usize = 10_000;
/// The keys that take only whole numbers, so that the points of a `log-grid` are rounded for them.
const WHOLE_KEYS: [&str; 10] = [
    "seed",
    "network.agents",
    "network.rows",
    "network.columns",
    "network.degree",
    "problem.dimension",
    "problem.rows",
    "problem.max_rows",
    "problem.classes",
    "problem.features",
];

/// One key with its values as they were written.
struct Written {
    key: String,
    trees: Vec<Frozen>,
    /// The values without their labels, which are no part of what a cell is.
    values: Vec<Json>,
    labels: Vec<Option<String>>,
}

pub struct SweepTable {
    pub sweep: Sweep,
    written: Vec<Written>,
}

impl SweepTable {
    pub fn read(table: &Setting) -> Result<Self> {
        let mut written = Vec::new();
        read_keys(table, "", &mut written)?;
        if written.is_empty() {
            return Err(table.error(
                "[sweep] holds no key; add one, such as `network.agents = [8, 16]`, or remove it",
            ));
        }
        let cells = written.iter().map(|swept| swept.values.len() as f64).product::<f64>();
        if cells > MAX_CELLS as f64 {
            return Err(table.error(format!(
                "[sweep] makes {} cells, past the limit of {}; shorten the lists, or split \
                 the study",
                count(cells),
                count(MAX_CELLS as f64)
            )));
        }
        let swept = |Written { key, values, labels, .. }: &Written| {
            let last = last_part(key);
            let shown = |(value, label): (&Json, &Option<String>)| {
                let mut value = without_absolute_paths(last, value.clone());
                label.iter().for_each(|label| value["label"] = label.as_str().into());
                value
            };
            Swept::new(key.clone(), values.iter().zip(labels).map(shown).collect())
        };
        Ok(Self { sweep: written.iter().map(swept).collect::<Vec<_>>().into(), written })
    }

    fn chosen(&self, cell: usize) -> impl Iterator<Item = (&Written, usize)> {
        self.written.iter().zip(self.sweep.choices(cell))
    }

    pub fn folder_name(&self, cell: usize) -> String {
        folder_name(self.chosen(cell).map(|(swept, at)| (&*swept.key, &swept.values[at])).collect())
    }

    /// Gives `root` the values of a cell.
    pub fn apply(&self, cell: usize, root: &Setting) -> Result<()> {
        let mut chosen: Vec<_> = self.chosen(cell).collect();
        // Shorter keys go first, so that a whole table is set before any keys that lie within it.
        chosen.sort_by_key(|(swept, _)| swept.key.len());
        for (Written { key, trees, .. }, choice) in chosen {
            let value = trees[choice].thaw();
            let (tables, last) = key.rsplit_once('.').unwrap_or(("", key));
            let mut table = root.clone();
            for part in tables.split('.').filter(|part| !part.is_empty()) {
                table = as_table(&table, part, value.line)?;
            }
            put(&table, last, value)?;
        }
        Ok(())
    }
}

/// The table under `key`. It is created if it is missing, or if only its kind is named, as in
/// `split = "dirichlet"`.
fn as_table<'a>(parent: &Setting<'a>, key: &str, line: usize) -> Result<Setting<'a>> {
    let content = match parent.get(key) {
        None => Content::Table(Vec::new()),
        Some(table) if table.is_table() => return Ok(table),
        Some(name) if name.is_text() => Content::of_kind(&name.text()?, name.node.line),
        Some(other) => return Err(other.refuse("[sweep] sets a key in it, so it must be a table")),
    };
    Ok(parent.set(key, Node::new(line, content)))
}

/// Sets `key` to `value`. If the old and the new value are tables, the new one inherits the keys
/// that it lacks, unless both name a `kind`.
fn put(table: &Setting, key: &str, value: Rc<Node>) -> Result<()> {
    let old = table.get(key).filter(Setting::is_table);
    let new = table.set(key, value);
    let has_kind = |table: &Setting| table.get("kind").is_some();
    if let Some(old) = old.filter(|old| new.is_table() && !(has_kind(old) && has_kind(&new))) {
        for (key, shared) in old.entries("")?.iter().filter(|(key, _)| new.get(key).is_none()) {
            new.set(key, shared.node.clone());
        }
    }
    Ok(())
}

fn read_keys(table: &Setting, prefix: &str, written: &mut Vec<Written>) -> Result<()> {
    for (part, setting) in table.entries("{ network.agents = [8, 16] }")? {
        let key = format!("{prefix}{part}");
        check_key(&setting, &key)?;
        if setting.is_table() && !is_grid(&setting) {
            read_keys(&setting, &format!("{key}."), written)?;
        } else if written.iter().any(|other| other.key == key) {
            return Err(setting.error(format!("{} is swept twice; remove one", quoted(&key))));
        } else {
            written.push(read_values(&setting, key)?);
        }
    }
    Ok(())
}

fn is_sweepable_table(key: &str) -> bool {
    key != "seed" && SWEEPABLE.contains(&key)
}

fn check_key(setting: &Setting, key: &str) -> Result<()> {
    let table = key.split('.').next().unwrap_or_default();
    if key == "seed" || (is_sweepable_table(table) && !key.split('.').any(str::is_empty)) {
        return Ok(());
    }
    let way_out = match table {
        "algorithm" | "step" | "batch" => {
            "; write a list in the [[algorithm]] table instead. ".into()
        }
        _ => suggestion(table, SWEEPABLE),
    };
    Err(setting.error(format!(
        "{} cannot be swept here{way_out}[sweep] takes `seed`, `network`, `problem`, `clock`, and \
         keys of those three, such as `network.agents`",
        quoted(key)
    )))
}

fn read_values(setting: &Setting, key: String) -> Result<Written> {
    if !setting.is_list() && !is_grid(setting) {
        return Err(setting.refuse("must be a list in square brackets, or a `log-grid`"));
    }
    let mut written = Written { key, trees: Vec::new(), values: Vec::new(), labels: Vec::new() };
    let mut seen = HashSet::new();
    for item in setting.one_or_more()? {
        let label =
            item.optional("label", |label| label.own_name(written.labels.iter().flatten()))?;
        item.remove("label");
        let nodes = match is_grid(&item) {
            true if label.is_some() => {
                return Err(item.error("a `log-grid` stands for many values; remove its `label`"));
            }
            true => grid_points(&item, WHOLE_KEYS.contains(&written.key.as_str()))?,
            false => vec![item.node.clone()],
        };
        for node in nodes {
            let value = node.to_json();
            if is_sweepable_table(&written.key) && !value.is_object() {
                let rule = format!("must be a table; to sweep names, write `{}.kind`", written.key);
                return Err(item.refuse(rule));
            }
            if !seen.insert(canonical_text(&value)) {
                return Err(item.with_node(node).refuse("the list has that already; remove one"));
            }
            written.values.push(value);
            written.labels.push(label.clone());
            written.trees.push(Frozen::of(&node));
        }
        if written.values.len() > MAX_CELLS {
            break;
        }
    }
    if written.values.is_empty() {
        return Err(setting.refuse("a sweep needs at least one"));
    }
    Ok(written)
}
