//! The agents of a sequence whose files each name some of them.

use std::collections::HashMap;

use gradtrack_input::graph::order_by_number;

/// The names of all nodes in the files of a sequence, and the agent's number for each.
pub struct Agents<'a> {
    pub names: Vec<&'a str>,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> Agents<'a> {
    /// Collects the names in all `files`, and orders them as those of a single file would be: by
    /// number if all are numbered, and otherwise as they first appear.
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

    /// The agent's number for each node of one file.
    pub fn places(&self, nodes: &[String]) -> Vec<usize> {
        nodes.iter().map(|name| self.numbers[name.as_str()]).collect()
    }
}
