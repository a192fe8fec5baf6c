//! Edge lists as networkx, SNAP, KONECT, Gephi and spreadsheets write them.

mod columns;
mod count_lines;
mod dicts;
mod end_names;
mod header;
mod read;

pub use count_lines::is_count_line;
pub use dicts::without_attribute_dicts;
pub use read::FORMAT;
