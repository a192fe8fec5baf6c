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

/// One value of `kind` in `[network]`, for a network of a single graph.
pub struct NetworkKind {
    pub name: &'static str,
    /// The keys that this kind adds to the table. `file` brings with it all the keys that say how a
    /// file is read.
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
    /// The address of the random stream for any draws.
    pub address: Address,
    /// Whether the graph may be disconnected, because only its largest part is kept or because it
    /// is one graph of a sequence.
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

/// The graph that a kind has built, and where it came from.
pub struct Built {
    pub graph: Graph,
    pub origin: Origin,
    /// Whether another random stream may give another graph.
    pub is_random: bool,
}

/// Where a graph came from.
pub enum Origin {
    /// The table alone defines the graph.
    Table,
    /// A file of named positions.
    Positions { source: Source, names: Vec<String> },
    /// Links from a file or from memory, which may carry weights.
    Links { source: Source, file: GraphFile },
}

impl Origin {
    /// The names of the nodes, or `None` if the table alone defines the graph.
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
