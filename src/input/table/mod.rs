//! Delimited text, which data tables, edge lists, matrices and coordinates share.

mod checks;
mod columns;
mod footer;
mod layout;
mod printed;
mod sheet;

pub use columns::{
    Column, column_name, is_id_name, is_label_name, is_likely_label_name, same_name,
};
pub use footer::is_totals;
pub use layout::{Expected, Layout};
pub use printed::{Form, Printed};
pub use sheet::{Row, SHEET_KEYS, Sheet, SheetOptions, counts_rows};
