//! The statements of a rule, as its writer knows them.

use std::collections::HashMap;

use gradtrack_base::formula::{Fault, Statement};

use crate::rule::{Part, Script};

/// One statement as it was written. For an `if` or a `repeat`, it is the part before the brace.
#[derive(Clone, Debug)]
pub struct Written {
    /// The key that holds it, which is `start` or `update`.
    pub part: &'static str,
    /// Its line within that key's text, counted from 1.
    pub line: usize,
    /// The number of braces around it.
    pub depth: usize,
    pub text: String,
    /// The variables that it assigns, by their places in the script's list.
    pub targets: Vec<usize>,
}

/// Every statement of a script, by its offset.
pub fn statements_of(script: &Script) -> HashMap<usize, Written> {
    let mut all = HashMap::new();
    for block in [&script.start, &script.update] {
        add_block(script, &block.statements, 0, &mut all);
    }
    all
}

fn add_block(
    script: &Script,
    block: &[Statement],
    depth: usize,
    all: &mut HashMap<usize, Written>,
) {
    for statement in block {
        let (offset, inner): (usize, [&[Statement]; 2]) = match statement {
            Statement::Assign(name, _) | Statement::Pair([name, _], _) => (name.offset, [&[], &[]]),
            Statement::If { then, otherwise, offset, .. } => (*offset, [then, otherwise]),
            Statement::Repeat { body, offset, .. } => (*offset, [body, &[]]),
        };
        let Part { key, text, fault } = script.locate(Fault::new(offset, ""));
        let targets = statement.targets().iter().filter_map(|name| script.variable(&name.text));
        let written = Written {
            part: key,
            line: 1 + text[..fault.offset].matches('\n').count(),
            depth,
            text: script.statement_at(offset),
            targets: targets.collect(),
        };
        all.insert(offset, written);
        inner.into_iter().for_each(|block| add_block(script, block, depth + 1, all));
    }
}
