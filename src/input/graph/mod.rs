//! Networks from files.

mod coordinates;
mod dense_matrix;
mod edge_list;
mod format;
mod formats;
mod gml;
mod graph_file;
mod graphml;
mod matrix_market;

pub use coordinates::read_coordinates;
pub use formats::{GRAPH_FORMATS, read_graph};
pub use graph_file::{GraphFile, MAX_AGENTS, MAX_LINKS};
