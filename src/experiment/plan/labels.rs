//! The labels of runs.

use std::collections::HashSet;
use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{count, quoted};
use gradtrack_input::config::{Node, Setting};

const MAX_LABEL: usize = 2000;

pub fn read_label(setting: &Setting) -> Result<String> {
    let label = setting.text()?;
    if label.trim().is_empty() || label.chars().count() > MAX_LABEL {
        return Err(setting.refuse(format!(
            "a label has 1 to {} characters; change it, or leave it out",
            count(MAX_LABEL as f64)
        )));
    }
    Ok(label)
}

/// The `label` of each table within an `[[algorithm]]` table, such as its `compression`. They only
/// name a setting, so they are set aside while the run is read and its identity is formed.
pub struct InnerLabels(Vec<(String, Rc<Node>)>);

impl InnerLabels {
    pub fn take_from(table: &Setting) -> Result<Self> {
        let mut labels = Vec::new();
        for (key, inner) in table.entries("")? {
            let Some(label) = inner.get("label") else { continue };
            labels.push((key.clone(), label.node.with(label.own_name([].iter())?.as_str())));
            // The runs of a sweep share this table, so each changes a copy.
            let content = inner.node.content.borrow().clone();
            table.set(&key, inner.node.with(content)).remove("label");
        }
        Ok(Self(labels))
    }

    /// Puts the labels back, so that the results record them.
    pub fn restore_to(&self, table: &Setting) {
        for (key, label) in &self.0 {
            table.get(key).inspect(|inner| drop(inner.set("label", label.clone())));
        }
    }
}

/// A run's claim to a label.
pub struct Claim<'a> {
    pub table: &'a Setting<'a>,
    pub label: &'a mut String,
    /// Whether the user wrote exactly this label.
    pub is_chosen: bool,
}

/// Makes the labels unique. Those that the user chose are kept as they are, and refused if they
/// clash. The others get a number where they clash.
pub fn make_unique<'a>(claims: impl Iterator<Item = Claim<'a>>) -> Result<()> {
    let (chosen, made): (Vec<_>, Vec<_>) = claims.partition(|claim| claim.is_chosen);
    let mut taken = HashSet::new();
    for Claim { table, label, .. } in chosen {
        if !taken.insert(label.clone()) {
            let cause = format!("the label {} is used twice; give each run its own", quoted(label));
            return Err(table.or("label", "").error(cause));
        }
    }
    for Claim { table, label, .. } in made {
        let stem = label.clone();
        let mut copy = 1;
        while !taken.insert(label.clone()) {
            copy += 1;
            *label = format!("{stem} #{copy}");
        }
        table.set("label", Node::new(table.node.line, label.as_str().into()));
    }
    Ok(())
}
