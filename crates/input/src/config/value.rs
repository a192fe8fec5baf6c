//! An experiment that comes as values and not as text, as a Python dict does.

use std::rc::Rc;

use gradtrack_base::text::Source;

use super::tree::{Content, Node};

/// A value of any type that TOML can hold.
#[derive(Clone, Debug)]
pub enum Value {
    /// A whole number that is not negative.
    Whole(u64),
    /// Any other number.
    Number(f64),
    /// Text.
    Text(String),
    /// `true` or `false`.
    Flag(bool),
    /// A list.
    List(Vec<Value>),
    /// Keys with their values, in the order in which they were written.
    Table(Vec<(String, Value)>),
}

impl Value {
    /// Builds the tree of settings, and a source for messages about it. There are no lines, so each
    /// setting is located by the subscripts that lead to it from `name`, such as
    /// `["network"]["agents"]`.
    pub fn to_tree(&self, name: &str) -> (Source, Rc<Node>) {
        let mut subscripts = Vec::new();
        let root = self.to_node(String::new(), &mut subscripts);
        (Source::of_subscripts(name, subscripts), root)
    }

    fn to_node(&self, subscript: String, subscripts: &mut Vec<String>) -> Rc<Node> {
        subscripts.push(subscript);
        self.to_node_at(subscripts.len(), subscripts)
    }

    fn to_node_at(&self, line: usize, subscripts: &mut Vec<String>) -> Rc<Node> {
        let content = match self {
            &Self::Whole(value) => value.into(),
            &Self::Number(value) => value.into(),
            Self::Text(text) => text.as_str().into(),
            &Self::Flag(flag) => flag.into(),
            Self::List(items) => {
                // Only tables get a subscript of their own: a list may hold millions of numbers,
                // and a message names an item's index anyway.
                let node = |(index, item): (usize, &Self)| match item {
                    Self::Table(_) => {
                        item.to_node(format!("{}[{index}]", subscripts[line - 1]), subscripts)
                    }
                    _ => item.to_node_at(line, subscripts),
                };
                Content::List(items.iter().enumerate().map(node).collect())
            }
            Self::Table(entries) => {
                let entry = |(key, value): &(String, Self)| {
                    let subscript = format!("{}[{key:?}]", subscripts[line - 1]);
                    (key.clone(), value.to_node(subscript, subscripts))
                };
                Content::Table(entries.iter().map(entry).collect())
            }
        };
        Node::new(line, content)
    }
}
