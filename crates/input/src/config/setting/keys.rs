//! A setting as a table: finding, setting and refusing its keys.

use std::rc::Rc;

use gradtrack_base::error::Result;
use gradtrack_base::phrase::{quoted, suggestion};

use super::Setting;
use crate::config::tree::{Content, Node};

impl Setting<'_> {
    fn child(&self, key: &str, node: Rc<Node>) -> Self {
        let name =
            if self.name.is_empty() { key.to_owned() } else { format!("{}.{key}", self.name) };
        Self { name, node, ..*self }
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        match &*self.node.content.borrow() {
            Content::Table(entries) => entries
                .iter()
                .find(|(entry_key, _)| entry_key == key)
                .map(|(_, node)| self.child(key, node.clone())),
            _ => None,
        }
    }

    /// The keys of a table with their settings, in the order of the file.
    pub fn entries(&self, example: &str) -> Result<Vec<(String, Self)>> {
        let Content::Table(entries) = &*self.node.content.borrow() else {
            return Err(self.refuse(format!("must be a table, such as `{example}`")));
        };
        Ok(entries.iter().map(|(key, node)| (key.clone(), self.child(key, node.clone()))).collect())
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(|setting| read(&setting)).transpose()
    }

    /// The setting under `key`; `example` is a value to suggest if it is missing.
    pub fn require(&self, key: &str, example: &str) -> Result<Self> {
        let place =
            if self.name.is_empty() { "the experiment".into() } else { format!("`{}`", self.name) };
        self.get(key).ok_or_else(|| {
            self.error(format!("{place} lacks `{key}`; add it, such as `{key} = {example}`"))
        })
    }

    /// The setting under `key`. If it is missing, `default` is first written into the table.
    pub fn or(&self, key: &str, default: impl Into<Content>) -> Self {
        self.get(key).unwrap_or_else(|| self.set(key, Node::new(self.node.line, default.into())))
    }

    pub fn set(&self, key: &str, node: Rc<Node>) -> Self {
        self.remove(key);
        if let Content::Table(entries) = &mut *self.node.content.borrow_mut() {
            entries.push((key.to_owned(), node.clone()));
        }
        self.child(key, node)
    }

    pub fn remove(&self, key: &str) {
        if let Content::Table(entries) = &mut *self.node.content.borrow_mut() {
            entries.retain(|(entry_key, _)| entry_key != key);
        }
    }

    /// The `kind` of a table. If it is missing but a key looks like a slip for it, such as `type`,
    /// the error points at that key.
    pub fn kind(&self, example: &str) -> Result<Self> {
        let Content::Table(entries) = &*self.node.content.borrow() else {
            return Err(self.refuse(format!("must be a table, such as `{{ kind = {example:?} }}`")));
        };
        let is_slip = |key: &str| {
            key == "type" || strsim::damerau_levenshtein(&key.to_lowercase(), "kind") <= 1
        };
        match entries
            .iter()
            .find(|(key, _)| key.len() < 9 && is_slip(key))
            .filter(|_| self.get("kind").is_none())
        {
            Some((key, node)) => Err(self
                .child(key, node.clone())
                .error(format!("unknown key {}; did you mean `kind`?", quoted(key)))),
            None => self.require("kind", &format!("{example:?}")),
        }
    }

    /// Refuses any key that is in none of the `known` groups.
    pub fn allow(&self, known: &[&[&str]]) -> Result<()> {
        let known = known.concat();
        let Content::Table(entries) = &*self.node.content.borrow() else {
            return Err(
                self.refuse(format!("must be a table with keys among: {}", known.join(", ")))
            );
        };
        let Some((key, node)) = entries.iter().find(|(key, _)| !known.contains(&key.as_str()))
        else {
            return Ok(());
        };
        let kind = self
            .get("kind")
            .and_then(|kind| kind.text().ok())
            .map(|kind| format!(" of kind {}", quoted(&kind)));
        let place = if self.name.is_empty() {
            "at the top".into()
        } else {
            format!("in `{}`{}", self.name, kind.unwrap_or_default())
        };
        let way_out = if !self.name.is_empty() && self.top_keys.contains(&key.as_str()) {
            "; it belongs at the top of the file, above the first [table]".into()
        } else {
            format!("{}Known here: {}", suggestion(key, known.iter().copied()), known.join(", "))
        };
        Err(self
            .child(key, node.clone())
            .error(format!("unknown key {} {place}{way_out}", quoted(key))))
    }

    /// Refuses `key` if `other` is there too.
    pub fn exclude(&self, key: &str, other: &str) -> Result<()> {
        match (self.get(key), self.get(other)) {
            (Some(setting), Some(_)) => {
                Err(setting.error(format!("`{key}` and `{other}` cannot both be set; remove one")))
            }
            _ => Ok(()),
        }
    }
}
