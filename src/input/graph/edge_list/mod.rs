//! Edge lists as networkx, SNAP, KONECT, Gephi and spreadsheets write them.

mod columns;
mod dicts;
mod header;
mod read;

pub use dicts::without_attribute_dicts;
pub use header::is_count_line;
pub use read::FORMAT;
