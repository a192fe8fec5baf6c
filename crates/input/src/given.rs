//! Data sets and graphs that a caller passes from memory. The experiment refers to them by name, as
//! it does to files.

use std::collections::HashMap;

use gradtrack_base::error::Result;
use gradtrack_base::text::Source;

use super::arrays::Array;
use crate::config::Setting;

/// The keys whose value is the name of a data set or a graph in memory.
pub const GIVEN_KEYS: &[&str] = &["data", "test_data", "graph"];

/// A data set or a graph that is passed from memory instead of read from a file.
#[derive(Debug)]
pub enum Given {
    /// Features, and their labels unless those are one of the columns.
    Data(Features, Option<Array>),
    /// A square matrix of links or weights.
    Matrix(Array),
    /// A graph with named nodes.
    Graph {
        /// The names of the nodes, in the order of the agents.
        nodes: Vec<String>,
        /// For each edge, the indices in `nodes` of its two ends, and its weight if it has one.
        edges: Vec<(usize, usize, Option<f64>)>,
        /// Whether an edge carries messages only from its first end to its second.
        directed: bool,
    },
}

/// The features of a data set.
#[derive(Debug)]
pub enum Features {
    /// An array whose first axis runs over the samples.
    Array(Array),
    /// A data frame: a named vector of numbers or words for each column, all equally long.
    Columns(Vec<Array>),
}

/// The data sets and graphs in memory, by the names that the experiment uses for them.
pub type Givens = HashMap<String, Given>;

/// Finds the object that `setting` names, and makes a source for messages about it, which counts
/// places by `unit`, such as "row". An experiment file cannot name such an object, so the error for
/// an unknown name suggests what to write `instead`.
pub(super) fn find<'g>(
    givens: &'g Givens,
    setting: &Setting,
    unit: &'static str,
    instead: &str,
) -> Result<(Source, &'g Given)> {
    let name = setting.text().unwrap_or_default();
    let given = givens.get(&name).ok_or_else(|| {
        setting.refuse(format!("it takes an object in a Python dict; here, {instead}"))
    })?;
    Ok((Source::counted_from_0(&format!("{} ({name})", setting.name), unit), given))
}
