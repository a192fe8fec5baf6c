//! A setting and its place, with errors that give the place, the value and the rule.

use std::fmt::Display;
use std::rc::Rc;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::formula::Fault;
use gradtrack_base::phrase::{counted, number, quoted};
use gradtrack_base::text::Source;

use crate::config::tree::{Content, Node};

/// A value of the experiment, with the name and the source that errors need to point at it.
#[derive(Clone)]
pub struct Setting<'a> {
    pub(super) source: &'a Source,
    /// The keys of the top level, which are easily typed under a table by mistake.
    pub(super) top_keys: &'static [&'static str],
    /// The keys that lead to the setting, such as `network.agents`. It is empty for the root.
    pub name: String,
    pub node: Rc<Node>,
}

impl<'a> Setting<'a> {
    pub fn root(source: &'a Source, top_keys: &'static [&'static str]) -> Result<Self> {
        Ok(Self::of_tree(source, top_keys, Node::parse(source)?))
    }

    /// The root setting of a tree that is already built. `node` is the whole tree of `source`.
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
        // Escapes can add or remove line ends, and then only the setting's first line is certain.
        let is_there = lines.get(further).is_some_and(|line| line.contains(wanted));
        self.source.error_at(self.node.line + if is_there { further } else { 0 }, cause)
    }

    /// An error of the form "`name` is VALUE, but RULE".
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

    /// An error that shows where `fault` lies in the formula `text`, which is this setting's value.
    pub fn refuse_formula(&self, text: &str, fault: &Fault) -> Error {
        let fault = fault.clone().with_habit(text);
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
}
