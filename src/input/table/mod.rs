//! Delimited text, which data tables, edge lists, matrices and coordinates share.

mod layout;
mod sheet;

pub use layout::{Layout, is_id_name, same_name};
pub use sheet::{Row, SHEET_KEYS, Sheet, SheetOptions};
