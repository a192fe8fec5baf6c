//! The descriptor of a kind of network.

use gradtrack_base::error::Result;
use gradtrack_base::notices::Notices;
use gradtrack_base::text::{MEBIBYTE, Source};
use gradtrack_input::config::{Files, Setting};
use gradtrack_input::given::Givens;
use gradtrack_input::graph::{GraphFile, MAX_AGENTS};
use gradtrack_numeric::random::Address;

use crate::network::Graph;

pub const FILE_LIMIT: u64 = 128 * MEBIBYTE;

pub struct NetworkKind {
    pub name: &'static str,
    /// Its own keys. With `file` come all keys that say how a file is read.
    pub keys: &'static [&'static str],
    /// Its line in `gradtrack list`.
    pub about: &'static str,
    /// Whether `directed = true` has a meaning for it.
    pub can_be_directed: bool,
    pub build: fn(&Request, &mut Notices) -> Result<Built>,
}

/// What a kind builds its graph from.
pub struct Request<'a> {
    pub table: &'a Setting<'a>,
    pub files: &'a Files<'a>,
    pub givens: &'a Givens,
    /// Of any random draws.
    pub address: Address,
    /// Whether the graph need not be connected: its largest part will do, or it is one of several.
    pub may_fall_apart: bool,
    /// Whether the file's values are to be the weights.
    pub gives_weights: bool,
}

impl Request<'_> {
    pub fn agents(&self) -> Result<usize> {
        self.table.require("agents", "10")?.size(1, MAX_AGENTS)
    }

    pub fn is_directed(&self) -> Result<bool> {
        self.table.or("directed", false).flag()
    }
}

pub struct Built {
    pub graph: Graph,
    pub origin: Origin,
    /// Whether another address may give another graph.
    pub is_random: bool,
}

pub enum Origin {
    /// The table alone defines the graph.
    Table,
    /// A file of named positions.
    Positions { source: Source, names: Vec<String> },
    /// Links from a file or from memory, which may carry weights.
    Links { source: Source, file: GraphFile },
}

impl Origin {
    /// Those of the nodes, if they come from a file.
    pub fn names(&self) -> Option<&[String]> {
        match self {
            Self::Table => None,
            Self::Positions { names, .. } => Some(names),
            Self::Links { file, .. } => Some(&file.names),
        }
    }
}

impl From<Graph> for Built {
    fn from(graph: Graph) -> Self {
        Self { graph, origin: Origin::Table, is_random: false }
    }
}
