//! Users' files: text decoding, and one reader for each format.

mod coordinates;
mod csv_data;
mod data;
mod dense_matrix;
mod edge_list;
mod gml;
mod graph_file;
mod graphml;
mod layout;
mod libsvm;
mod matrix_market;
mod numbers;
mod sheet;
#[cfg(test)]
mod tests;
mod text;

pub use coordinates::read_coordinates;
pub use data::{Column, DataFormat, DataOptions, Dataset, Labels, MAX_FEATURES, read_data};
pub use graph_file::{GraphFile, GraphFormat, MAX_AGENTS, MAX_LINKS, read_graph};
pub use numbers::{Decimal, MAX_MAGNITUDE};
pub use sheet::SheetOptions;
pub use text::{Fetch, MEBIBYTE, Source, read_from_disk};

/// What planning tells the user beside its result.
#[derive(Clone, Debug, Default)]
pub struct Notices {
    /// What was read and decided, so that a misreading cannot be silent.
    pub notes: Vec<String>,
    /// What will probably not go as the user hopes.
    pub warnings: Vec<String>,
}
