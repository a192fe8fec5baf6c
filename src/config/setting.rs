//! Typed reading of one setting, with errors that give the place, the value and the rule.

use std::fmt::Display;
use std::rc::Rc;

use super::tree::{Content, Node};
use crate::error::{Error, Result};
use crate::formula::Fault;
use crate::linear::Matrix;
use crate::phrase::{count, counted, nearest, number, quoted, suggestion};
use crate::text::{LEAST_POSITIVE, MAX_MAGNITUDE, Source};

#[derive(Clone, Copy)]
pub enum Range {
    Any,
    Positive,
    NonNegative,
    /// From 0 to 1.
    Probability,
}

/// A name as it is compared: in any letter case, and with `_` or spaces for `-`.
pub fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' ', '–'], "-")
}

#[derive(Clone)]
pub struct Setting<'a> {
    source: &'a Source,
    /// The keys of the top level, which are easily typed under a table by mistake.
    top_keys: &'static [&'static str],
    /// Such as `network.agents`.
    pub name: String,
    pub node: Rc<Node>,
}

impl<'a> Setting<'a> {
    pub fn root(source: &'a Source, top_keys: &'static [&'static str]) -> Result<Self> {
        Ok(Self::of_tree(source, top_keys, Node::parse(source)?))
    }

    /// `node` is the whole tree of `source`.
    pub fn of_tree(source: &'a Source, top_keys: &'static [&'static str], node: Rc<Node>) -> Self {
        Self { source, top_keys, name: String::new(), node }
    }

    /// The same setting with another value.
    pub fn with_node(&self, node: Rc<Node>) -> Self {
        Self { node, ..self.clone() }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        match self.node.line {
            0 => Error::Input(format!("--{}: {cause}", self.name)),
            line => self.source.error_at(line, cause),
        }
    }

    /// An error at the line of the file that holds the byte `offset` of this setting's `text`.
    pub fn error_in(&self, text: &str, offset: usize, cause: impl Display) -> Error {
        let inner = text[..offset].matches('\n').count();
        let wanted = text.lines().nth(inner).unwrap_or_default().trim();
        let lines: Vec<&str> = self.source.text.lines().skip(self.node.line - 1).collect();
        // TOML drops a line end right after the opening quotes.
        let opening = lines.first().map_or("", |line| line.trim_end());
        let is_dropped = ["\"\"\"", "'''"]
            .iter()
            .any(|quotes| opening.ends_with(quotes) && opening.matches(quotes).count() == 1);
        let further = inner + usize::from(is_dropped);
        // Escapes can make or remove line ends, and then only the first line is sure.
        let is_there = lines.get(further).is_some_and(|line| line.contains(wanted));
        self.source.error_at(self.node.line + if is_there { further } else { 0 }, cause)
    }

    /// "`name` is VALUE, but RULE".
    pub fn refuse(&self, rule: impl Display) -> Error {
        let value = match &*self.node.content.borrow() {
            Content::Whole(value) => value.to_string(),
            Content::Number(value) => number(*value),
            Content::Text(text) => format!("the text {}", quoted(text)),
            Content::Flag(flag) => flag.to_string(),
            Content::List(items) => format!("a list of {}", counted(items.len(), "value")),
            Content::Table(_) => "a table".into(),
        };
        self.error(format!("`{}` is {value}, but {rule}", self.name))
    }

    /// For a setting whose value is the formula `text`.
    pub fn refuse_formula(&self, text: &str, fault: &Fault) -> Error {
        self.error(format!("in `{}`, {}", self.name, fault.shown_in(text)))
    }

    pub fn is_text(&self) -> bool {
        matches!(*self.node.content.borrow(), Content::Text(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(*self.node.content.borrow(), Content::List(_))
    }

    pub fn is_table(&self) -> bool {
        matches!(*self.node.content.borrow(), Content::Table(_))
    }

    fn can_be_swept(&self) -> bool {
        let table = self.name.split('.').next().unwrap_or_default();
        ["seed", "network", "problem", "clock"].contains(&table) && !self.name.contains('[')
    }

    fn raw_number(&self) -> Result<f64> {
        match *self.node.content.borrow() {
            Content::Whole(value) => Ok(value as f64),
            Content::Number(value) if value.is_finite() => Ok(value),
            Content::Number(_) => Err(self.refuse("must be a finite number")),
            Content::List(_) | Content::Table(_) if self.can_be_swept() => {
                Err(self.refuse(format!(
                    "must be one number; to try several, put `{} = …` under [sweep]",
                    self.name
                )))
            }
            _ => Err(self.refuse("must be one number, written without quotes or brackets")),
        }
    }

    pub fn number(&self, range: Range) -> Result<f64> {
        let value = self.raw_number()?;
        match range {
            _ if value.abs() > MAX_MAGNITUDE => {
                return Err(
                    self.refuse(format!("the limit is {MAX_MAGNITUDE:e} in size; rescale it"))
                );
            }
            Range::Positive if value <= 0.0 => return Err(self.refuse("must be above 0")),
            Range::Positive if value < LEAST_POSITIVE => {
                return Err(self.refuse(format!("the limit is {LEAST_POSITIVE:e}; raise it")));
            }
            Range::NonNegative if value < 0.0 => return Err(self.refuse("must be 0 or more")),
            Range::Probability if !(0.0..=1.0).contains(&value) => {
                return Err(self.refuse("a probability must be from 0 to 1"));
            }
            _ => self.node.content.replace(value.into()),
        };
        Ok(value)
    }

    /// A whole number, which may be typed `3000`, `3000.0` or `3e3`.
    pub fn whole(&self, least: u64, most: u64) -> Result<u64> {
        let value = self.raw_number()?;
        let exact = match *self.node.content.borrow() {
            Content::Whole(exact) => u128::from(exact),
            _ => value as u128,
        };
        if value.fract() != 0.0 || value < least as f64 {
            return Err(self.refuse(format!("must be a whole number, at least {least}")));
        }
        if exact > most.into() {
            let limit = if most == 1 << 53 { "2^53".into() } else { count(most as f64) };
            return Err(self.refuse(format!("the limit is {limit}; lower it")));
        }
        self.node.content.replace((exact as u64).into());
        Ok(exact as u64)
    }

    pub fn size(&self, least: usize, most: usize) -> Result<usize> {
        Ok(self.whole(least as u64, most as u64)? as usize)
    }

    pub fn flag(&self) -> Result<bool> {
        match *self.node.content.borrow() {
            Content::Flag(flag) => Ok(flag),
            _ => Err(self.refuse("must be true or false, without quotes")),
        }
    }

    pub fn text(&self) -> Result<String> {
        match &*self.node.content.borrow() {
            Content::Text(text) => Ok(text.clone()),
            _ => Err(self.refuse("must be text in quotes")),
        }
    }

    /// The position of the text among `names`, compared in their [`canonical`] form.
    pub fn position_in<'n>(&self, names: impl Iterator<Item = &'n str> + Clone) -> Result<usize> {
        let typed = if self.is_text() { canonical(&self.text()?) } else { String::new() };
        let Some((position, name)) =
            names.clone().enumerate().find(|(_, name)| canonical(name) == typed)
        else {
            let guess =
                nearest(&typed, names.clone()).map(|name| format!("; did you mean {name:?}?"));
            return Err(self.refuse(format!(
                "must be one of: {}{}",
                names.collect::<Vec<_>>().join(", "),
                guess.unwrap_or_default()
            )));
        };
        self.node.content.replace(name.into());
        Ok(position)
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        Ok(choices[self.position_in(choices.iter().map(|choice| choice.0))?].1)
    }

    /// The descriptor that the text names.
    pub fn among<'k, T>(&self, kinds: &'k [T], name: fn(&T) -> &str) -> Result<&'k T> {
        Ok(&kinds[self.position_in(kinds.iter().map(name))?])
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let item = |(index, node): (usize, &Rc<Node>)| Self {
            name: format!("{}[{index}]", self.name),
            node: node.clone(),
            ..*self
        };
        match &*self.node.content.borrow() {
            Content::List(items) => Ok(items.iter().enumerate().map(item).collect()),
            _ => Err(self.refuse("must be a list in square brackets")),
        }
    }

    /// The items of a list, or else the setting itself.
    pub fn one_or_more(&self) -> Result<Vec<Self>> {
        if self.is_list() { self.list() } else { Ok(vec![self.clone()]) }
    }

    /// A list with one item for each of `length` things, called `each`.
    pub fn list_of(&self, length: usize, each: &str) -> Result<Vec<Self>> {
        let items = self.list()?;
        if items.len() != length {
            return Err(self.refuse(format!("needs {length}: one for each {each}")));
        }
        Ok(items)
    }

    /// As many numbers as `length`; a single number stands for all.
    pub fn numbers(&self, length: usize, each: &str, range: Range) -> Result<Vec<f64>> {
        if !self.is_list() {
            return Ok(vec![self.number(range)?; length]);
        }
        self.list_of(length, each)?.iter().map(|item| item.number(range)).collect()
    }

    /// So many rows, each called as given, with a number for each dimension.
    pub fn matrix(&self, (rows, each_row): (usize, &str), columns: usize) -> Result<Matrix> {
        let mut values = Vec::new();
        for row in self.list_of(rows, each_row)? {
            row.list()?;
            values.extend(row.numbers(columns, "dimension", Range::Any)?);
        }
        Ok(Matrix::from_values(rows, columns, values))
    }

    fn child(&self, key: &str, node: Rc<Node>) -> Self {
        let name =
            if self.name.is_empty() { key.to_owned() } else { format!("{}.{key}", self.name) };
        Self { name, node, ..*self }
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        match &*self.node.content.borrow() {
            Content::Table(entries) => entries
                .iter()
                .find(|entry| entry.0 == key)
                .map(|entry| self.child(key, entry.1.clone())),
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

    /// The setting under `key`, which gets `default` if it is missing.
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
            entries.retain(|entry| entry.0 != key);
        }
    }

    /// The `kind` of a table. A mistyped `kind` is named before it is missed.
    pub fn kind(&self, example: &str) -> Result<Self> {
        let Content::Table(entries) = &*self.node.content.borrow() else {
            return Err(self.refuse(format!("must be a table, such as `{{ kind = {example:?} }}`")));
        };
        let is_slip = |key: &str| {
            key == "type" || strsim::damerau_levenshtein(&key.to_lowercase(), "kind") <= 1
        };
        match entries
            .iter()
            .find(|entry| entry.0.len() < 9 && is_slip(&entry.0))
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
        let Some((key, node)) = entries.iter().find(|entry| !known.contains(&entry.0.as_str()))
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
