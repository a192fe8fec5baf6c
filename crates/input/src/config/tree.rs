//! The experiment as a tree of values, each of which knows its line in the file.
//!
//! Reading the tree writes defaults and canonical forms back into it, so afterwards it is the
//! record of what ran.

use std::cell::RefCell;
use std::rc::Rc;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::{plain, quoted};
use gradtrack_base::text::Source;
use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::spelling::{lost_backslash, way_to_mend};

/// One value in the experiment's tree. Reading may replace its content.
#[derive(Debug)]
pub struct Node {
    /// The value's line in the file, or 0 if it comes from a flag on the command line.
    pub line: usize,
    pub content: RefCell<Content>,
}

/// The value of a [`Node`], which may be a list or a table of further nodes.
#[derive(Clone, Debug)]
pub enum Content {
    Whole(u64),
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Rc<Node>>),
    /// Keys with their values, in the order of the file.
    Table(Vec<(String, Rc<Node>)>),
}

impl Node {
    pub fn new(line: usize, content: Content) -> Rc<Self> {
        Rc::new(Self { line, content: RefCell::new(content) })
    }

    /// Makes a node with another value on the same line.
    pub fn with(&self, content: impl Into<Content>) -> Rc<Self> {
        Self::new(self.line, content.into())
    }

    pub fn parse(source: &Source) -> Result<Rc<Self>> {
        let table = DeTable::parse(&source.text).map_err(|cause| syntax_error(source, &cause))?;
        Ok(Self::new(1, convert_table(table.get_ref(), source)))
    }

    /// A message for each text in this tree that seems to have lost a backslash. `key` is the key
    /// that the tree stands under in `source`.
    pub fn lost_backslashes(&self, key: &str, source: &Source) -> Vec<String> {
        match &*self.content.borrow() {
            Content::Text(text) => {
                let placed = |cause| source.error_at(self.line, cause).to_string();
                lost_backslash(key, text).map(placed).into_iter().collect()
            }
            Content::List(items) => {
                items.iter().flat_map(|item| item.lost_backslashes(key, source)).collect()
            }
            Content::Table(entries) => {
                entries.iter().flat_map(|(key, node)| node.lost_backslashes(key, source)).collect()
            }
            Content::Whole(_) | Content::Number(_) | Content::Flag(_) => Vec::new(),
        }
    }

    pub fn to_json(&self) -> Json {
        match &*self.content.borrow() {
            Content::Whole(value) => (*value).into(),
            Content::Number(value) => (*value).into(),
            Content::Text(text) => text.clone().into(),
            Content::Flag(flag) => (*flag).into(),
            Content::List(items) => items.iter().map(|item| item.to_json()).collect(),
            Content::Table(entries) => Json::Object(
                entries.iter().map(|(key, node)| (key.clone(), node.to_json())).collect(),
            ),
        }
    }
}

/// A copy of a tree as it was before reading changed it, from which any thread can make a tree of
/// its own.
#[derive(Clone, Debug)]
pub struct Frozen {
    line: usize,
    content: FrozenContent,
}

#[derive(Clone, Debug)]
enum FrozenContent {
    Single(Json),
    /// A float, which is kept apart because JSON cannot hold one that is not finite.
    Number(f64),
    List(Vec<Frozen>),
    Table(Vec<(String, Frozen)>),
}

impl Frozen {
    pub fn of(node: &Node) -> Self {
        let content = match &*node.content.borrow() {
            Content::Number(value) => FrozenContent::Number(*value),
            Content::List(items) => {
                FrozenContent::List(items.iter().map(|item| Self::of(item)).collect())
            }
            Content::Table(entries) => FrozenContent::Table(
                entries.iter().map(|(key, node)| (key.clone(), Self::of(node))).collect(),
            ),
            _ => FrozenContent::Single(node.to_json()),
        };
        Self { line: node.line, content }
    }

    pub fn thaw(&self) -> Rc<Node> {
        let content = match &self.content {
            FrozenContent::Single(value) => Content::from_json(value, self.line),
            FrozenContent::Number(value) => Content::Number(*value),
            FrozenContent::List(items) => Content::List(items.iter().map(Self::thaw).collect()),
            FrozenContent::Table(entries) => Content::Table(
                entries.iter().map(|(key, inner)| (key.clone(), inner.thaw())).collect(),
            ),
        };
        Node::new(self.line, content)
    }
}

fn syntax_error(source: &Source, cause: &toml::de::Error) -> Error {
    let line = source.line_of(cause.span().map_or(0, |span| span.start));
    let text = source.text.lines().nth(line - 1).unwrap_or_default().trim();
    let way_out = way_to_mend(text);
    let cause = plain(cause.message());
    source.error_at(line, format!("{} is not valid TOML: {cause}; {way_out}", quoted(text)))
}

fn convert_table(table: &DeTable, source: &Source) -> Content {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    Content::Table(
        entries
            .into_iter()
            .map(|(key, value)| (key.get_ref().to_string(), convert(value, source)))
            .collect(),
    )
}

fn convert(value: &Spanned<DeValue>, source: &Source) -> Rc<Node> {
    let as_float = |digits: &str| Content::Number(digits.parse().unwrap_or(f64::NAN));
    let content = match value.get_ref() {
        DeValue::Integer(integer) => u64::from_str_radix(integer.as_str(), integer.radix())
            .map_or_else(|_| as_float(integer.as_str()), Content::Whole),
        DeValue::Float(float) => as_float(float.as_str()),
        DeValue::String(text) => Content::Text(text.to_string()),
        DeValue::Datetime(time) => Content::Text(time.to_string()),
        DeValue::Boolean(flag) => Content::Flag(*flag),
        DeValue::Array(items) => {
            Content::List(items.iter().map(|item| convert(item, source)).collect())
        }
        DeValue::Table(table) => convert_table(table, source),
    };
    Node::new(source.line_of(value.span().start), content)
}

impl Content {
    /// Converts a JSON value, as if all of it stood on `line`.
    pub fn from_json(value: &Json, line: usize) -> Self {
        let node = |inner| Node::new(line, Self::from_json(inner, line));
        match value {
            Json::Bool(flag) => Self::Flag(*flag),
            Json::String(text) => Self::Text(text.clone()),
            Json::Array(items) => Self::List(items.iter().map(node).collect()),
            Json::Object(entries) => {
                Self::Table(entries.iter().map(|(key, inner)| (key.clone(), node(inner))).collect())
            }
            Json::Number(_) | Json::Null => {
                value.as_u64().map_or(Self::Number(value.as_f64().unwrap_or(f64::NAN)), Self::Whole)
            }
        }
    }

    /// The table `{ kind = KIND }`, as if it stood on `line`.
    pub fn of_kind(kind: &str, line: usize) -> Self {
        Self::Table(vec![("kind".into(), Node::new(line, kind.into()))])
    }
}

impl From<u64> for Content {
    fn from(value: u64) -> Self {
        Self::Whole(value)
    }
}

impl From<f64> for Content {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Content {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<bool> for Content {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<Vec<f64>> for Content {
    fn from(values: Vec<f64>) -> Self {
        Self::List(values.into_iter().map(|value| Node::new(1, value.into())).collect())
    }
}

/// A copy of a table that lacks these keys.
pub fn without(table: &Json, keys: &[&str]) -> Json {
    let entries =
        table.as_object().into_iter().flatten().filter(|(key, _)| !keys.contains(&key.as_str()));
    Json::Object(entries.map(|(key, value)| (key.clone(), value.clone())).collect())
}
