//! An experiment that comes as values and not as text, as a Python dict does.

use std::rc::Rc;

use gradtrack_base::text::Source;

use super::tree::{Content, Node};

/// What TOML can hold.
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
    /// In place of a line, each setting gets the subscripts that lead to it from `name`.
    pub fn to_tree(&self, name: &str) -> (Source, Rc<Node>) {
        let mut subscripts = Vec::new();
        let root = self.to_node(String::new(), &mut subscripts);
        (Source::of_subscripts(name, subscripts), root)
    }

    fn to_node(&self, own: String, subscripts: &mut Vec<String>) -> Rc<Node> {
        subscripts.push(own);
        self.to_node_at(subscripts.len(), subscripts)
    }

    fn to_node_at(&self, line: usize, subscripts: &mut Vec<String>) -> Rc<Node> {
        let content = match self {
            &Self::Whole(value) => value.into(),
            &Self::Number(value) => value.into(),
            Self::Text(text) => text.as_str().into(),
            &Self::Flag(flag) => flag.into(),
            Self::List(items) => {
                // There may be millions of numbers, and a message names their index anyway.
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
                    let own = format!("{}[{key:?}]", subscripts[line - 1]);
                    (key.clone(), value.to_node(own, subscripts))
                };
                Content::Table(entries.iter().map(entry).collect())
            }
        };
        Node::new(line, content)
    }
}
