//! The agents of a sequence whose files each name some of them.

use std::collections::HashMap;

use gradtrack_input::graph::order_by_number;

pub struct Agents<'a> {
    pub names: Vec<&'a str>,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> Agents<'a> {
    /// As in one file: by their numbers if all are numbered, and otherwise as they are met.
    pub fn named_in(files: impl Iterator<Item = &'a [String]>) -> Self {
        let mut numbers = HashMap::new();
        let all = files.flatten().map(String::as_str);
        let mut names: Vec<&str> = all.filter(|&name| numbers.insert(name, 0).is_none()).collect();
        if let Some(order) = order_by_number(&names) {
            names = order.iter().map(|&place| names[place]).collect();
        }
        numbers.extend(names.iter().copied().zip(0..));
        Self { names, numbers }
    }

    /// The agent that each node of a file is.
    pub fn places(&self, nodes: &[String]) -> Vec<usize> {
        nodes.iter().map(|name| self.numbers[name.as_str()]).collect()
    }
}
