//! A network as read from a file, in any format.

use std::collections::HashMap;

use gradtrack_base::error::{Error, Result};
use gradtrack_base::phrase::{count, quoted};
use gradtrack_base::text::{Source, plain_number};

pub const MAX_AGENTS: usize = 100_000;
pub const MAX_LINKS: usize = 5_000_000;
/// The most edges or entries that a file may list. A matrix gives each link twice, and a diagonal.
const MAX_RECORDS: usize = 2 * MAX_LINKS + MAX_AGENTS;
/// The deepest nesting of GML lists and XML elements.
pub const MAX_DEPTH: usize = 100;

/// One edge or matrix entry, with the line of the file that gives it. Its ends are indices into
/// [`GraphFile::names`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub from: u32,
    pub to: u32,
    pub weight: Option<f64>,
    pub line: u32,
}

/// A network as its file lists it, including any self-loops and repeated edges.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GraphFile {
    pub names: Vec<String>,
    pub entries: Vec<Entry>,
    /// Whether the file declares its edges to be directed, or `None` if it does not say.
    pub directed: Option<bool>,
    /// Whether the entries are those of a matrix, with `from` the row.
    pub is_matrix: bool,
    /// What messages call the column or the attribute that the weights came from.
    pub weights_name: Option<String>,
}

impl GraphFile {
    /// Whether an edge has a weight of 0. What that means depends on the network's `weights`, so
    /// the reader leaves any warning to the network.
    pub(super) fn has_zero_weight(&self) -> bool {
        self.entries.iter().any(|entry| entry.weight == Some(0.0))
    }

    pub(super) fn push(
        &mut self,
        source: &Source,
        line: usize,
        [from, to]: [usize; 2],
        weight: Option<f64>,
    ) -> Result<()> {
        if self.entries.len() >= MAX_RECORDS {
            return Err(too_many_records(source, line));
        }
        self.entries.push(Entry {
            from: from as u32,
            to: to as u32,
            weight,
            line: source.line_in_file(line) as u32,
        });
        Ok(())
    }

    /// If all nodes are named by numbers, puts them in the order of those numbers, so that the
    /// order of the agents does not depend on the order of the rows.
    pub(super) fn order_numbered_nodes(&mut self) {
        let Some(order) = order_by_number(&self.names) else { return };
        let mut agent_of = vec![0; order.len()];
        (0..).zip(&order).for_each(|(agent, &node)| agent_of[node] = agent);
        for entry in &mut self.entries {
            (entry.from, entry.to) = (agent_of[entry.from as usize], agent_of[entry.to as usize]);
        }
        self.names = order.iter().map(|&node| std::mem::take(&mut self.names[node])).collect();
    }
}

/// The indices of `names` in ascending order of the numbers that they spell, or `None` unless all
/// are numbers.
pub fn order_by_number(names: &[impl AsRef<str>]) -> Option<Vec<usize>> {
    let ids: Vec<f64> =
        names.iter().map(|name| plain_number(name.as_ref())).collect::<Option<_>>()?;
    let mut order: Vec<usize> = (0..ids.len()).collect();
    order.sort_by(|&one, &other| ids[one].total_cmp(&ids[other]));
    Some(order)
}

/// Refuses a table with too many rows before any is split into cells, which takes far longer.
pub(super) fn check_row_count(source: &Source) -> Result<()> {
    // A row takes at least a character and a line end.
    if source.text.len() < 2 * MAX_RECORDS {
        return Ok(());
    }
    let is_row = |text: &[u8]| !matches!(text.trim_ascii_start(), [] | [b'#' | b'%', ..]);
    let lines = (1..).zip(source.text.as_bytes().split(|&byte| byte == b'\n'));
    let excess = lines.filter(|(_, text)| is_row(text)).nth(MAX_RECORDS);
    excess.map_or(Ok(()), |(line, _)| Err(too_many_records(source, line)))
}

fn too_many_records(source: &Source, line: usize) -> Error {
    let cause = format!(
        "the file is past the limit of {} rows or entries, in which repeated edges count too; \
         remove any repeats, as with `awk '!seen[$0]++' FILE > edges.txt`, or use a part of it",
        count(MAX_RECORDS as f64)
    );
    source.error_at(line, cause)
}

pub(super) fn too_many_nodes(source: &Source, line: usize) -> Error {
    source.error_at(
        line,
        format!(
            "the network is past the limit of {} agents; use a part of it",
            count(MAX_AGENTS as f64)
        ),
    )
}

pub(super) fn too_deep(source: &Source, line: usize) -> Error {
    source.error_at(
        line,
        format!(
            "nesting is past the limit of {MAX_DEPTH} levels; export the graph again without it"
        ),
    )
}

/// Numbers nodes in the order in which they are met.
#[derive(Default)]
pub(super) struct Nodes {
    numbers: HashMap<String, usize>,
    pub names: Vec<String>,
}

impl Nodes {
    pub fn number(&mut self, source: &Source, line: usize, name: &str) -> Result<usize> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        if self.names.len() == MAX_AGENTS {
            return Err(too_many_nodes(source, line));
        }
        self.numbers.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        Ok(self.names.len() - 1)
    }

    /// Adds a node, and refuses a repeated one. This is for formats that list each node once.
    pub fn declare(&mut self, source: &Source, line: usize, name: &str) -> Result<()> {
        if self.numbers.contains_key(name) {
            return Err(source.error_at(
                line,
                format!("node {} is declared twice; give each node its own id", quoted(name)),
            ));
        }
        self.number(source, line, name).map(drop)
    }

    pub fn declared(&self, source: &Source, line: usize, name: Option<&str>) -> Result<usize> {
        let name = name.ok_or_else(|| {
            source.error_at(line, "this edge lacks a source or a target; give both")
        })?;
        let unknown = || {
            source.error_at(
                line,
                format!(
                    "this edge names {}, which is no node; declare it, or correct the edge",
                    quoted(name)
                ),
            )
        };
        self.numbers.get(name).copied().ok_or_else(unknown)
    }
}
