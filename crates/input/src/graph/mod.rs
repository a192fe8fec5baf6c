//! Networks from files, and from memory.

mod adjacency_list;
mod coordinates;
mod dense_matrix;
mod edge_list;
mod format;
mod formats;
mod from_array;
mod from_memory;
mod gml;
mod graph_file;
mod graphml;
mod matrix_entries;
mod matrix_market;
mod matrix_shape;
mod position_columns;
mod switches;

pub use coordinates::{Positions, read_coordinates};
pub use formats::{GRAPH_FORMATS, read_graph};
pub use from_memory::read_given_graph;
pub use graph_file::{GraphFile, MAX_AGENTS, MAX_LINKS, order_by_number};
