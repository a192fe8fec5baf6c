//! Data sets and graphs that come from memory. The experiment names them, as it names files.

use std::collections::HashMap;

use gradtrack_base::error::Result;
use gradtrack_base::text::Source;

use super::arrays::Array;
use crate::config::Setting;

/// Those whose value names one.
pub const GIVEN_KEYS: &[&str] = &["data", "test_data", "graph"];

/// A data set or a graph.
#[derive(Debug)]
pub enum Given {
    /// Features, and their labels unless those are one of the columns.
    Data(Features, Option<Array>),
    /// A square matrix of links or weights.
    Matrix(Array),
    /// A graph with named nodes.
    Graph {
        /// In the order of the agents.
        nodes: Vec<String>,
        /// The places of the two ends, and any weight.
        edges: Vec<(usize, usize, Option<f64>)>,
        /// Whether the first end sends to the second alone.
        directed: bool,
    },
}

/// The features of a data set.
#[derive(Debug)]
pub enum Features {
    /// Its first axis runs over the samples.
    Array(Array),
    /// A frame: a named vector of numbers or words for each column, all equally long.
    Columns(Vec<Array>),
}

/// By name.
pub type Givens = HashMap<String, Given>;

/// What `setting` names, with a source whose places are each a `unit`. `instead` is what to write
/// in an experiment file, which can name none.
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
